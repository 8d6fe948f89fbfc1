using Lifecycle.Tests.Accounts;

namespace Lifecycle.Tests;

/// <summary>Stored data that no longer fits its type is never filled with defaults and never dropped.</summary>
public sealed class ChangedCodeTests
{
    public static MatrixTheoryData<string, int> ChangedModes =>
        new([.. Modes.Keys], [1, 2]);

    public static MatrixTheoryData<string, int> ChangedEvents =>
        new([.. Events.Keys], [1, 2]);

    private static Dictionary<string, (Func<int, Machine> Make, string Word)> Modes => new()
    {
        ["renamed"] = (WithMode<RenamedMember>, "balance"),
        ["renamed to an optional one"] = (WithMode<RenamedToOptional>, "balance"),
        ["removed"] = (WithMode<RemovedMember>, "balance"),
        ["added as text"] = (WithMode<AddedText>, "currency"),
        ["added as a property"] = (WithMode<AddedProperty>, "customer"),
        ["added with a random default"] = (WithMode<AddedRandom>, "token"),
        ["narrowed"] = (WithMode<Narrowed>, "balance"),
        ["of an enum removed"] = (WithMode<MemberOfEnumRemoved>, "plan"),
    };

    private static Dictionary<string, (Func<int, Machine> Make, string Word)> Events => new()
    {
        ["record"] = (WithEvent<RenamedEvent>, "Remind"),
        ["member"] = (WithEvent<RenamedEventMember>, "stage"),
        ["optional member"] = (WithEvent<RenamedOptionalEventMember>, "level"),
    };

    [Theory, MemberData(nameof(ChangedModes))]
    public async Task A_mode_whose_member_was_changed_is_held_whole(string change, int version)
    {
        await using var account = await AccountRig.OpenAsync();
        await account.ChangeToAsync(Modes[change].Make(version));

        var result = await account.PingAsync();

        Assert.Equal(RefusalCodes.Held, result.Refusal?.Code);
        Assert.Contains(Modes[change].Word, (await account.ListedAsync(AttentionKind.Held)).Reason);
        Assert.Equal("""{"balance":42.50,"plan":"Legacy"}""", (await account.ReadAsync()).Context.ToString());
    }

    [Fact]
    public async Task Members_that_were_added_with_a_default_or_as_nullable_just_work()
    {
        await using var account = await AccountRig.OpenAsync();
        await account.ChangeToAsync(WithMode<AddedWithDefaults>(1));

        Assert.Equal(Outcome.Stayed, (await account.PingAsync()).Outcome);

        var mode = (await account.ReadAsync()).Context.As<AddedWithDefaults.Owing>();
        Assert.Equal(42.50m, mode.Balance);
        Assert.Equal(3, mode.Tries);
        Assert.Equal("EUR", mode.Currency);
    }

    [Theory, InlineData(1), InlineData(2)]
    public async Task A_pending_command_whose_member_was_renamed_is_parked_whole(int version)
    {
        await using var account = await AccountRig.OpenAsync();
        await account.ChangeToAsync(new Later<First.Mode, First.Event, RenamedCommand>(version));

        await Wait.UntilAsync(async () =>
            (await account.ReadAsync()).PendingCommands is [] or [{ Status: CommandStatus.Parked }]);

        Assert.Empty(account.Rig.Connector.Delivered);
        Assert.Contains("amount", (await account.ListedAsync(AttentionKind.Parked)).Reason);
        Assert.Equal("""{"amount":9.99}""", (await account.ReadAsync()).PendingCommands[0].Data.ToString());
    }

    [Theory, MemberData(nameof(ChangedEvents))]
    public async Task A_pending_deadline_whose_event_was_renamed_is_listed_as_failed(string change, int version)
    {
        await using var account = await AccountRig.OpenAsync();
        await account.ChangeToAsync(Events[change].Make(version));

        account.Rig.Clock.Advance(TimeSpan.FromHours(1));
        await account.PingAsync();

        var fired = (await account.Rig.JournalAsync("a", "account")).Single(entry => entry.Cause == Cause.Deadline);
        Assert.Equal(Outcome.Failed, fired.Outcome);
        Assert.Equal("""{"level":2}""", fired.Event.Data.ToString());
        Assert.Contains(Events[change].Word, (await account.ListedAsync(AttentionKind.Failed)).Reason);
    }

    [Fact]
    public async Task The_dry_run_counts_the_modes_that_would_no_longer_fit()
    {
        await using var account = await AccountRig.OpenAsync();

        var report = await account.Accounts.DryRunAsync(new Later<RenamedMember, First.Event, First.Command>(2));

        Assert.Equal(1, report.Stranded);
        Assert.Contains("balance", report.Reason);
    }

    [Fact]
    public async Task Reading_a_mode_whose_enum_lost_its_member_says_held()
    {
        await using var account = await AccountRig.OpenAsync();
        var lifecycle = account.Rig.Client.Get<Later<MemberOfEnumRemoved, First.Event, First.Command>>("account", "a");

        var error = await Assert.ThrowsAsync<LifecycleException>(() => lifecycle.ReadAsync());

        Assert.Equal(RefusalCodes.Held, error.Code);
        Assert.Contains("plan", error.Message);
    }

    [Fact]
    public async Task Reading_a_mode_whose_member_was_renamed_gives_no_zero()
    {
        await using var account = await AccountRig.OpenAsync();
        var lifecycle = account.Rig.Client.Get<Later<RenamedMember, First.Event, First.Command>>("account", "a");

        var error = await Assert.ThrowsAsync<LifecycleException>(() => lifecycle.ReadAsync());

        Assert.Equal(RefusalCodes.Held, error.Code);
    }

    [Theory]
    [InlineData(null, "driver")]
    [InlineData(null, "until")]
    [InlineData("""{ "driver": "0f8fad5b-d9cb-469f-a165-70867728950e" }""", "until")]
    [InlineData("""{ "driver": "0f8fad5b-d9cb-469f-a165-70867728950e", "until": "2026-03-01T10:00Z", "x": 1 }""", "x")]
    public async Task An_override_into_a_mode_whose_data_does_not_fit_is_refused_by_name(string context, string word)
    {
        await using var rig = new Rig { Machines = l => l.AddMachine("bay", new Later<Booking, string, string>()) };
        await rig.StartAsync();
        var bays = rig.Client.Fleet("bay");
        var order = new ModeOverride("a", ["Held"], "By phone.") { Context = JsonData.Parse(context ?? "null") };

        var result = await bays.OverrideAsync(order);

        Assert.Equal(RefusalCodes.Invalid, result.Refusal?.Code);
        Assert.Contains($"\"{word}\"", result.Reason);
        Assert.Null(await bays.ReadAsync("a"));
    }

    private static Later<TMode, First.Event, First.Command> WithMode<TMode>(int version) => new(version);

    private static Later<First.Mode, TEvent, First.Command> WithEvent<TEvent>(int version) => new(version);
}
