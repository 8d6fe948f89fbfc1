using Lifecycle.Steps.Stepping;

namespace Lifecycle.Grains.Turns;

// When the lifecycle leaves memory, and the timer that keeps it there for work that is near.
internal sealed partial class LifecycleGrain
{
    public Task OnActivateAsync(CancellationToken token)
    {
        services.Load.AddAwake(1);
        return Task.CompletedTask;
    }

    public Task OnDeactivateAsync(DeactivationReason reason, CancellationToken token)
    {
        services.Load.AddAwake(-1);
        _presence.IsLeaving = true;
        return _inbox.Draining.WaitAsync(token);
    }

    /// <summary>Goes to sleep, unless events are waiting. It must be called on the grain's own scheduler.</summary>
    public bool TrySleep()
    {
        if (_inbox.Count > 0)
        {
            return false;
        }

        // An open watch would hold up the deactivation, and with it the next event. Its caller comes back.
        _presence.ReleaseWatchers();
        GrainContext.Deactivate(new(DeactivationReasonCode.HighMemoryPressure, "Memory is short."));
        return true;
    }

    /// <summary>
    /// One that nobody sends to sleeps again at once, so that an outage's wake-ups fill no memory.
    /// So does an id that has no lifecycle.
    /// </summary>
    private void SleepIfOnlyWoken()
    {
        var isWanted = _presence.IsWanted && _copy.Record is not { Version: 0 };
        if (!isWanted && !_presence.IsWaiting && _inbox.Count == 0 && _lanes.AreIdle)
        {
            this.DeactivateOnIdle();
        }
    }

    private void SetTimer(bool isStalled)
    {
        _presence.ClearTimer();
        if (_presence.IsLeaving || services.Now is not { } now)
        {
            return;
        }

        if (WakeRules.TimerAt(_copy.Record!, isStalled, now) is not { } time)
        {
            return;
        }

        // Timers round down to milliseconds, and one that fires early is wasted.
        var delay = time <= now ? 0 : time - now + TimeSpan.TicksPerMillisecond;
        var once = new GrainTimerCreationOptions
        {
            DueTime = TimeSpan.FromTicks(delay),
            Period = Timeout.InfiniteTimeSpan,
            Interleave = true,
        };
        _presence.KeepTimer(this.RegisterGrainTimer(static (grain, _) => grain.OnTimerAsync(), this, once));
    }

    private async Task OnTimerAsync()
    {
        // If the turn fails, a spent timer must not keep the lifecycle awake.
        _presence.ClearTimer();
        await Quietly(Enqueue(new WakeRequest()));
    }
}
