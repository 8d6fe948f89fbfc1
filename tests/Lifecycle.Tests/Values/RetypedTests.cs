#nullable enable

using Lifecycle.Core.Values;
using Lifecycle.Steps.Binding;

namespace Lifecycle.Tests;

/// <summary>Changes to a type after which the old data can still be read, but would say something else.</summary>
public sealed class RetypedTests
{
    private enum Plain
    {
        A = 1,
        B = 2,
        C = 3,
    }

    [Fact]
    public void A_stored_member_that_is_now_computed_otherwise_needs_an_upgrade()
    {
        var misfit = UpgradeOf<Doubled>("""{ "amount": 5, "twice": 6 }""").Misfit;

        Assert.Contains("value.twice", misfit);
    }

    [Fact]
    public void A_computed_member_that_agrees_with_the_data_needs_none()
    {
        Assert.Null(UpgradeOf<Doubled>("""{ "amount": 5, "twice": 10 }""").Misfit);
    }

    [Fact]
    public void A_time_does_not_lose_its_offset()
    {
        Assert.Contains("change", UpgradeOf<DateTime>("\"2026-03-01T12:00:00+05:17\"").Misfit);
        Assert.Null(UpgradeOf<DateTime>("\"2026-03-01T12:00:00Z\"").Misfit);
    }

    [Fact]
    public void A_time_is_not_given_an_offset()
    {
        Assert.Contains("change", UpgradeOf<DateTimeOffset>("\"2026-03-01T12:00:00\"").Misfit);
        Assert.Null(UpgradeOf<DateTimeOffset>("\"2026-03-01T12:00:00Z\"").Misfit);
    }

    [Fact]
    public void Flags_do_not_add_up_to_another_member()
    {
        Assert.Contains("change", UpgradeOf<Plain>("\"A, B\"").Misfit);
    }

    [Fact]
    public void A_failed_event_is_not_retried_without_its_data_though_the_version_is_the_same()
    {
        var bench = FailOn("""{ "note": "keep" }""", laterCode: new Remarking());

        var first = Retry(bench);
        var second = Retry(bench);

        Assert.Contains("no place for \"note\"", first.Reason);
        Assert.Equal(Outcome.Failed, second.Outcome);
    }

    [Fact]
    public void A_failed_event_that_always_said_more_than_its_type_is_retried()
    {
        var bench = FailOn("""{ "signal": -70 }""", laterCode: new Noting(fails: false));

        Assert.Equal(Outcome.Stayed, Retry(bench).Outcome);
    }

    private static Bench FailOn(string data, Machine laterCode)
    {
        Machine code = new Noting(fails: true);
        var bench = new Bench(() => code);
        Assert.Equal(Outcome.Failed, bench.Send(new LifecycleEvent("x", "Report", JsonData.Parse(data))).Outcome);
        code = laterCode;
        return bench;
    }

    private static EventResult Retry(Bench bench) => bench.Retry(bench.Record.Failures.Single().Version);

    private static Upgraded UpgradeOf<T>(string json)
    {
        var stored = new Value(typeof(Box<>).Name, JsonData.Parse($$"""{ "value": {{json}} }"""));
        return BoundMachine.Of(new Second<T>()).UpgradeCommand(stored, version: 1);
    }

    private sealed record Doubled(int Amount)
    {
        public int Twice => 2 * Amount;
    }

    private sealed record Box<T>(T Value);

    private sealed class Second<T> : Machine<int, string, Box<T>>
    {
        public override int Version => 2;

        public override int InitialMode => 0;

        public override Decision<int, string, Box<T>> Decide(int mode, string e) => Stay();
    }

    private sealed class Noting(bool fails) : Machine<int, Noting.Report, string>
    {
        public override int InitialMode => 0;

        public override Decision<int, Report, string> Decide(int mode, Report e) =>
            fails ? throw new InvalidOperationException("Not yet.") : Stay();

        public sealed record Report(string? Note);
    }

    private sealed class Remarking : Machine<int, Remarking.Report, string>
    {
        public override int InitialMode => 0;

        public override Decision<int, Report, string> Decide(int mode, Report e) => Stay();

        public sealed record Report(string? Remark);
    }
}
