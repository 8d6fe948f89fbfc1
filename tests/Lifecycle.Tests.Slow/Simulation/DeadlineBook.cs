using Lifecycle.Steps.Records;

namespace Lifecycle.Tests.Simulation;

/// <summary>Works out an oven's pending deadlines from its journal, without the product's rules.</summary>
internal sealed class DeadlineBook(World world, Setup setup, string key)
{
    private readonly Dictionary<string, long> _due = [];
    private long _time;

    public bool AllFired => _due.Count == 0;

    public void Follow(JournalEntry entry)
    {
        var (time, first) = (entry.Time.UtcTicks, _due.Values.DefaultIfEmpty(long.MaxValue).Min());
        world.Require(time >= _time, 6, key, "time ran backwards.");
        world.Require(time <= world.Now + (setup.MaxSkew * TimeSpan.TicksPerMillisecond), 6, key, "an entry is ahead of every silo's clock.");
        _time = time;
        if (entry.Cause == Cause.Deadline)
        {
            world.Require(_due.Remove(entry.Event.Type, out var due), 6, key, "a deadline fired twice, or after its state was left.");
            world.Require(due == time && due == first, 6, key, "a deadline fired out of its time or its order.");
        }
        else
        {
            // A reply may pass a deadline that waits for room in the outbox, though not in time.
            world.Require(first > time || (first == time && entry.Event.Source == Setup.Driver), 6, key, "an event overtook a deadline.");
        }

        if (!entry.From.SequenceEqual(entry.To))
        {
            _due.Remove(nameof(OvenEvent.Done));
            _due.Remove(nameof(OvenEvent.Explode));
        }

        foreach (var deadline in entry.Deadlines)
        {
            _due[deadline.Name] = time + deadline.Delay.Value.Ticks;
        }

        if (entry.To is [nameof(OvenMode.Scrapped)])
        {
            _due.Clear();
        }
    }

    public void Compare(LifecycleRecord record) => world.Require(
        record.Deadlines.Length == _due.Count && record.Deadlines.All(deadline => _due.GetValueOrDefault(deadline.Name) == deadline.DueTicks),
        2, key, "the stored deadlines are not the journal's.");
}
