namespace Lifecycle.Grains.Turns;

/// <summary>What keeps an activation in memory between its turns: callers, watchers, and a timer.</summary>
internal sealed class Presence
{
    private TaskCompletionSource? _change;
    private IGrainTimer? _timer;

    /// <summary>Whether a caller has sent to it or watched it, so that it was not only woken.</summary>
    public bool IsWanted { get; set; }

    /// <summary>Whether Orleans is deactivating it, so that nothing new may start.</summary>
    public bool IsLeaving { get; set; }

    /// <summary>How many calls wait for it to change.</summary>
    public int Watchers { get; set; }

    /// <summary>Whether it is waiting for something that it must be in memory for.</summary>
    public bool IsWaiting => Watchers > 0 || _timer is not null;

    /// <summary>Ends at the next <see cref="ReleaseWatchers"/>.</summary>
    public Task NextChange()
    {
        _change ??= new(TaskCreationOptions.RunContinuationsAsynchronously);
        return _change.Task;
    }

    public void ReleaseWatchers()
    {
        _change?.SetResult();
        _change = null;
    }

    public void KeepTimer(IGrainTimer timer) => _timer = timer;

    public void ClearTimer()
    {
        _timer?.Dispose();
        _timer = null;
    }
}
