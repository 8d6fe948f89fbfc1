namespace Lifecycle.Tests;

/// <summary>Another clock, set wrong by an amount that a test can change either way.</summary>
internal sealed class SteppedClock(TimeProvider right) : TimeProvider
{
    public TimeSpan Error { get; set; }

    public override DateTimeOffset GetUtcNow() => right.GetUtcNow() + Error;
}
