using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>A clock that was wrong for a while does no lasting harm.</summary>
public sealed class ClockStepTests : IAsyncDisposable
{
    private static readonly TimeSpan Day = TimeSpan.FromDays(1);

    private readonly Rig _rig = new();
    private readonly SteppedClock _clock;

    public ClockStepTests()
    {
        _clock = new(_rig.Clock);
        _rig.Options = options => options.Clock = _clock;
    }

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_deadline_counts_from_the_real_clock_again_at_the_next_event(bool setsItAgain)
    {
        await _rig.StartAsync();
        await SendAheadAsync("a", new Bake(2_000));

        await _rig["a"].SendAsync(setsItAgain ? new Extend(2_000) : new Stir());

        var deadline = Assert.Single((await _rig.Ovens.ReadAsync("a")).Deadlines);
        Assert.Equal(_clock.GetUtcNow().AddSeconds(2), deadline.Due);
        _rig.Clock.Advance(TimeSpan.FromSeconds(2));
        await Wait.UntilAsync(async () => (await _rig.Ovens.ReadAsync("a")).States is ["Idle"]);
        Assert.Null((await _rig.Ovens.VerifyAsync(new Oven())).Mismatch);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_lifecycle_that_is_ahead_is_listed_until_its_next_event(bool restarts)
    {
        await _rig.StartAsync();
        await _rig["right"].SendAsync(new Stir());
        _clock.Error = Day;
        await _rig["a"].SendAsync(new Stir());
        if (restarts)
        {
            await _rig.StopAsync();
            _clock.Error = default;
            await _rig.StartAsync();
        }

        _clock.Error = default;

        await Wait.UntilAsync(async () => await AttentionAsync() == "[Ahead, 1]");
        await _rig["a"].SendAsync(new Stir());
        Assert.Equal("", await AttentionAsync());
    }

    [Fact]
    public async Task A_retry_that_was_put_off_by_the_wrong_clock_goes_by_the_right_one()
    {
        await _rig.StartAsync();
        _rig.Connector.Handle = (_, _) =>
        {
            _clock.Error = Day;
            throw new IOException("It is down.");
        };
        await _rig["a"].SendAsync(new Say("hello"));
        await Wait.UntilAsync(async () => (await _rig.Ovens.ReadAsync("a")).PendingCommands is [{ Attempts: 1 }]);

        _rig.Connector.Handle = null;
        _clock.Error = default;

        await _rig.AdvancingUntilAsync(() => _rig.Connector.Delivered.Count == 1);
    }

    private async Task SendAheadAsync(string id, OvenEvent e)
    {
        _clock.Error = Day;
        await _rig[id].SendAsync(e);
        await _rig.DrainedAsync(id);
        _clock.Error = default;
    }

    private async Task<string> AttentionAsync() => string.Concat((await _rig.Ovens.CountAsync()).Attention);
}
