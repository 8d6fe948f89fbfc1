namespace Lifecycle.Tests.Simulation;

/// <summary>A process. Every await in it resumes through the world's queue, where the process can die or be paused.</summary>
internal sealed class SimProcess(World world, string name, bool mortal) : SynchronizationContext
{
    private long _pausedUntil;

    public bool IsAlive { get; private set; } = true;

    public bool IsPaused => _pausedUntil > world.Now;

    public void Kill() => IsAlive = false;

    public override void Post(SendOrPostCallback d, object state) => world.At(world.Now, () => Resume(d, state));

    public void Spawn(Func<Task> work) => Post(state => _ = WatchAsync(work), null);

    private async Task WatchAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception error)
        {
            world.Threw(error);
        }
    }

    private void Resume(SendOrPostCallback continuation, object state)
    {
        if (mortal && IsAlive && !IsPaused)
        {
            IsAlive = !world.Strikes(Fault.Crash, name, weight: 0.05);
            _pausedUntil = world.Strikes(Fault.Pause, name, weight: 0.03) ? world.Now + (world.Between(1, 15) * TimeSpan.TicksPerSecond) : 0;
        }

        if (IsAlive && IsPaused)
        {
            world.At(_pausedUntil, () => Resume(continuation, state));
        }
        else if (IsAlive)
        {
            SetSynchronizationContext(this);
            continuation(state);
            SetSynchronizationContext(null);
        }
    }
}
