using Lifecycle.Steps.Records;

namespace Lifecycle.Tests.Simulation;

/// <summary>Works out an oven's pending deadlines from its journal, without the product's rules.</summary>
internal sealed class DeadlineBook(World world, Clocks clocks, string key)
{
    private readonly Dictionary<string, (long Due, long Delay)> _pending = [];
    private long _time;

    public bool AllFired => _pending.Count == 0;

    private long FirstDue => _pending.Values.Select(deadline => deadline.Due).DefaultIfEmpty(long.MaxValue).Min();

    public void Follow(JournalEntry entry)
    {
        var time = entry.Time.UtcTicks;
        Require(time >= _time || entry.Cause == Cause.Clock, "time ran backwards, and the journal does not say so.");
        Require(time <= clocks.Latest, "an entry is at a time that no clock has shown.");
        _time = time;
        if (entry.Cause == Cause.Clock)
        {
            SetBack(ClockStep.Of(entry).To.Ticks);
            Require(FirstDue >= time, "the time was set back past a deadline.");
        }
        else if (entry.Cause == Cause.Deadline)
        {
            Require(FirstDue == time, "a deadline fired out of its order.");
            Require(_pending.Remove(entry.Event.Type, out var fired), "a deadline fired twice, or outside its state.");
            Require(fired.Due == time && entry.FiredAt >= entry.Time, "a deadline fired out of its time.");
        }
        else
        {
            Require(FirstDue > time, "an event overtook a deadline.");
        }

        if (!entry.From.SequenceEqual(entry.To))
        {
            _pending.Remove(nameof(OvenEvent.Done));
            _pending.Remove(nameof(OvenEvent.Explode));
        }

        foreach (var deadline in entry.Deadlines)
        {
            var delay = deadline.Delay.Value.Ticks;
            _pending[deadline.Name] = (time + delay, delay);
        }

        if (entry.To is [nameof(OvenMode.Scrapped)])
        {
            _pending.Clear();
        }
    }

    public void Compare(LifecycleRecord record)
    {
        var agrees = record.Deadlines.Length == _pending.Count
            && record.Deadlines.All(deadline => _pending.GetValueOrDefault(deadline.Name).Due == deadline.DueTicks);
        world.Require(agrees, 2, key, "the stored deadlines are not the journal's.");
    }

    private void SetBack(long clock)
    {
        world.Saw(Fault.TimeSetBack, key);
        foreach (var (name, (due, delay)) in _pending.ToArray())
        {
            _pending[name] = (Math.Min(due, clock + delay), delay);
        }
    }

    private void Require(bool holds, string otherwise) => world.Require(holds, 6, key, otherwise);
}
