using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>What the step does with a clock that is behind the record.</summary>
public sealed class ClockRuleTests
{
    private const long Day = 86_400_000;

    private readonly Bench _bench = new();

    [Fact]
    public void A_deadline_from_before_the_clock_went_wrong_keeps_its_time()
    {
        _bench.Send(new Bake(7 * Day));
        var due = _bench.Record.Deadlines[0].Due;
        _bench.Pass(Day);
        _bench.Send(new Stir());
        _bench.Pass(-Day + 60_000);

        _bench.Send(new Stir());

        Assert.Equal(due, _bench.Record.Deadlines[0].Due);
    }

    [Fact]
    public void Setting_the_time_back_is_an_entry_that_says_by_how_much()
    {
        _bench.Pass(Day);
        _bench.Send(new Bake(1_000));
        _bench.Pass(-Day);

        _bench.Send(new Stir());

        var entry = _bench.Journal[^2];
        Assert.Equal(Cause.Clock, entry.Cause);
        Assert.Equal("Its time was 24h ahead of the clock, and is set back.", entry.Reason);
        Assert.Equal(_bench.Now, _bench.Record.Active.Since);
    }

    [Fact]
    public void Clocks_that_only_differ_leave_the_time_standing()
    {
        _bench.Send(new Stir());
        var time = _bench.Record.Time;
        _bench.Pass(-10_000);

        _bench.Send(new Stir());

        Assert.Equal(time, _bench.Record.Time);
    }

    [Fact]
    public void With_no_event_nothing_is_moved_and_the_listing_ends_when_the_clock_gets_there()
    {
        _bench.Send(new Bake(7 * Day));
        var deadline = _bench.Record.Deadlines[0];
        _bench.Pass(-Day);
        _bench.Wake();
        Assert.True(_bench.Record.IsAhead);

        _bench.Now = _bench.Record.WakeAt;
        _bench.Wake();

        Assert.False(_bench.Record.IsAhead);
        Assert.Equal(deadline, _bench.Record.Deadlines[0]);
    }
}
