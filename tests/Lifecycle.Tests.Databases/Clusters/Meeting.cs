namespace Lifecycle.Tests;

/// <summary>Does something once each time that all parties have arrived, and lets them go on when it is done.</summary>
internal sealed class Meeting(int parties, Func<Task> act)
{
    private readonly Lock _gate = new();
    private TaskCompletionSource<Task> _round = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _arrived;

    public Task ArriveAsync()
    {
        lock (_gate)
        {
            var round = _round;
            if (++_arrived == parties)
            {
                _arrived = 0;
                _round = new(TaskCreationOptions.RunContinuationsAsynchronously);
                round.TrySetResult(act());
            }

            return round.Task.Unwrap();
        }
    }

    /// <summary>Fails whoever waits, or will wait, for a party that is not coming.</summary>
    public void Leave()
    {
        lock (_gate)
        {
            _round.TrySetCanceled();
        }
    }
}
