namespace Lifecycle.Grains.Turns;

/// <summary>How many lifecycles are awake on a silo, and how many events wait in them.</summary>
internal sealed class SiloLoad
{
    private int _queued;
    private int _awake;

    public DateTimeOffset Started { get; } = DateTimeOffset.UtcNow;

    public int Queued => Volatile.Read(ref _queued);

    public int Awake => Volatile.Read(ref _awake);

    public void Add(int events) => Interlocked.Add(ref _queued, events);

    public void AddAwake(int lifecycles) => Interlocked.Add(ref _awake, lifecycles);
}
