using Lifecycle.Steps.Stepping;

namespace Lifecycle.Grains.Storage;

/// <summary>Says when a search that goes back through a journal has gone far enough.</summary>
/// <param name="sinceTime">The time back to which it looks.</param>
/// <param name="fromVersion">A version back to which it looks, even if that is further.</param>
/// <param name="now">The clock.</param>
internal sealed class SearchReach(long sinceTime, long fromVersion, long now)
{
    // Allows for the clocks of two silos to differ.
    private const long Margin = 30 * TimeSpan.TicksPerSecond;

    // A clock that stepped forward makes all before the step look old, so this many long gaps count as no time.
    private const int MaxSteps = 8;

    private readonly long _span = now - sinceTime + Margin;
    private long _later = now;
    private long _passed;
    private int _steps;

    /// <summary>Takes the block before those that it has had. Returns whether that is the last to search.</summary>
    public bool EndsWithin(JournalEntry[] entries)
    {
        for (var i = entries.Length - 1; i >= 0; i--)
        {
            GoBackTo(entries[i].Time.UtcTicks);
        }

        return entries is [var oldest, ..]
            && oldest.Version <= fromVersion
            && oldest.Time.UtcTicks < sinceTime - Margin
            && _passed > _span;
    }

    private void GoBackTo(long time)
    {
        if (ClockRules.IsAhead(_later, time) && _steps < MaxSteps)
        {
            _steps++;
        }
        else
        {
            _passed += Math.Max(0, _later - time);
        }

        _later = time;
    }
}
