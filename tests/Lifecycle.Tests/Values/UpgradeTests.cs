using Lifecycle.Charts;
using Lifecycle.Tests.Accounts;

namespace Lifecycle.Tests;

/// <summary>An upgrade maps what no longer fits, however many versions later it comes.</summary>
public sealed class UpgradeTests
{
    [Fact]
    public async Task The_dry_run_reports_all_that_would_not_fit_and_nothing_once_it_is_mapped()
    {
        await using var account = await AccountRig.OpenAsync();

        var unmapped = await account.Accounts.DryRunAsync(new Unmapped(2));
        var mapped = await account.Accounts.DryRunAsync(new Mapped(2));

        Assert.Equal(1, unmapped.Stranded);
        Assert.Equal(1, unmapped.UnfitCommands);
        Assert.Equal(1, unmapped.UnfitDeadlines);
        Assert.Equal(2, unmapped.UnfitReasons.Count);
        Assert.Equal(1, unmapped.Replay.UnfitEvents);
        Assert.Contains("\"Open\"", Assert.Single(unmapped.Replay.UnfitReasons));
        Assert.Equal(0, mapped.Stranded + mapped.UnfitCommands + mapped.UnfitDeadlines);
        Assert.Equal(0, mapped.Replay.UnfitEvents);
        Assert.Equal(0, mapped.Replay.Differing);
    }

    [Fact]
    public async Task The_dry_run_does_not_count_on_an_upgrade_whose_version_was_not_raised()
    {
        await using var account = await AccountRig.OpenAsync();

        var report = await account.Accounts.DryRunAsync(new Mapped(1));

        Assert.Contains("Raise the machine's Version", report.Reason);
        Assert.Equal(1, report.UnfitCommands);
        Assert.Equal(1, report.UnfitDeadlines);
    }

    [Fact]
    public async Task An_upgrade_brings_over_the_mode_the_command_and_the_deadline()
    {
        await using var account = await AccountRig.OpenAsync();

        await account.ChangeToAsync(new Mapped(2));

        await AssertAllArriveAsync(account);
    }

    [Theory, InlineData(1), InlineData(2)]
    public async Task What_was_held_and_parked_goes_on_unprompted_once_a_later_version_maps_it(int careless)
    {
        await using var account = await AccountRig.OpenAsync();
        await account.ChangeToAsync(new Unmapped(careless));
        await account.PingAsync();
        await ParkedAsync(account);

        await account.ChangeToAsync(new Mapped(3));

        await AssertAllArriveAsync(account);
        Assert.Empty((await account.Accounts.CountAsync()).Attention);
    }

    [Fact]
    public async Task A_later_upgrade_is_told_the_version_that_wrote_a_command_and_a_deadline()
    {
        await using var account = await AccountRig.OpenAsync();
        await account.ChangeToAsync(new ModeMapped(2));
        await ParkedAsync(account);
        await Wait.UntilAsync(async () => (await account.ReadAsync()).MachineVersion == 2);

        await account.ChangeToAsync(new Mapped(3));

        await AssertAllArriveAsync(account);
    }

    [Fact]
    public async Task A_deadline_that_failed_is_upgraded_when_it_is_retried_and_only_once()
    {
        await using var account = await AccountRig.OpenAsync();
        await account.ChangeToAsync(new ModeMapped(2));
        account.Rig.Clock.Advance(TimeSpan.FromHours(1));
        await account.PingAsync();
        var failure = Assert.Single((await account.ReadAsync()).Failures);
        var stillUnfit = await account.Accounts.RetryFailureAsync("a", failure);
        Assert.Equal(Outcome.Failed, stillUnfit.Outcome);

        await account.ChangeToAsync(new Mapped(3));
        var retried = await account.Accounts.RetryFailureAsync("a", stillUnfit.Version);
        var again = await account.Accounts.RetryFailureAsync("a", stillUnfit.Version);

        Assert.Equal(["Reminded"], retried.States);
        Assert.True(again.Duplicate);
        Assert.Null((await account.Accounts.VerifyAsync(new Mapped(3))).Mismatch);
    }

    [Fact]
    public async Task A_deadline_that_was_named_after_its_event_is_cancelled_by_the_new_name()
    {
        await using var account = await AccountRig.OpenAsync();
        await account.ChangeToAsync(new Mapped(2));

        await account.Accounts.SendAsync(new("a", "Settle"));

        Assert.Empty((await account.ReadAsync()).Deadlines);
    }

    [Fact]
    public async Task What_is_dropped_on_purpose_goes_and_the_journal_says_so()
    {
        await using var account = await AccountRig.OpenAsync();
        await account.ChangeToAsync(new Dropping());

        await account.PingAsync();

        var status = await account.ReadAsync();
        var migration = (await account.Rig.JournalAsync("a", "account")).Single(entry => entry.Cause == Cause.Migration);
        Assert.Equal("""{"plan":"Legacy"}""", status.Context.ToString());
        Assert.Empty(status.Deadlines);
        Assert.Empty(status.PendingCommands);
        Assert.Empty(account.Rig.Connector.Delivered);
        Assert.Equal("""The upgrade dropped 2: the deadline "Remind", the command "Charge".""", migration.Reason);
    }

    [Fact]
    public async Task A_charts_context_is_held_until_its_upgrade_maps_it()
    {
        Machine chart = Chart.Build("till", new First.Command.Charge(9.99m), root => root.State("open"));
        await using var rig = await new Rig { Machines = l => l.AddMachine("till", chart) }.StartAsync();
        await rig.Client.Fleet("till").SendAsync(new("a", "look"));
        var renamed = Chart.Build("till", new RenamedCommand.Charge(0), root => root.State("open"));

        chart = renamed.AsVersion(2);
        await rig.RestartAsync();
        Assert.Equal(RefusalCodes.Held, (await rig.Client.Fleet("till").SendAsync(new("a", "look"))).Refusal?.Code);

        chart = renamed.AsVersion(3).UpgradingContext((version, context) => context.Rename("amount", "total"));
        await rig.RestartAsync();
        await rig.Client.Fleet("till").SendAsync(new("a", "look"));
        Assert.Equal("""{"total":9.99}""", (await rig.Client.Fleet("till").ReadAsync("a")).Context.ToString());
    }

    private static Task ParkedAsync(AccountRig account) =>
        Wait.UntilAsync(async () => (await account.ReadAsync()).PendingCommands is [{ Status: CommandStatus.Parked }]);

    private static async Task AssertAllArriveAsync(AccountRig account)
    {
        var lifecycle = account.Rig.Client.Get<Mapped>("account", "a");
        Assert.Equal(new Mode.Owing(42.50m), (await lifecycle.ReadAsync()).Mode);
        await Wait.UntilAsync(() => !account.Rig.Connector.Delivered.IsEmpty);
        Assert.Equal("""{"total":9.99}""", Assert.Single(account.Rig.Connector.Delivered).Data.ToString());

        account.Rig.Clock.Advance(TimeSpan.FromHours(1));
        await account.PingAsync();
        Assert.Equal(new Mode.Reminded(), (await lifecycle.ReadAsync()).Mode);
    }

    public abstract record Mode
    {
        public sealed record Empty : Mode;

        public sealed record Owing(decimal Debt) : Mode;

        public sealed record Reminded : Mode;
    }

    public abstract record Event
    {
        public sealed record Open(decimal Debt) : Event;

        public sealed record Nudge(int Level) : Event;

        public sealed record Settle : Event;
    }

    private class Unmapped(int version) : Machine<Mode, Event, RenamedCommand>
    {
        public override int Version => version;

        public override Mode InitialMode => new Mode.Empty();

        public override Decision<Mode, Event, RenamedCommand> Decide(Mode mode, Event e) => e switch
        {
            Event.Open open => TransitionTo(new Mode.Owing(open.Debt))
                .Emit(new RenamedCommand.Charge(9.99m))
                .After(TimeSpan.FromHours(1), new Event.Nudge(2)),
            Event.Nudge { Level: 2 } => TransitionTo(new Mode.Reminded()),
            _ => Stay().Cancel(new Event.Nudge(0)),
        };
    }

    private class ModeMapped(int version) : Unmapped(version)
    {
        public override StoredMode Upgrade(StoredMode old) => old switch
        {
            { Name: "Owing" } => old with { Data = old.Data.Rename("balance", "debt").Without("plan") },
            _ => old,
        };
    }

    private sealed class Mapped(int version) : ModeMapped(version)
    {
        public override StoredEvent UpgradeEvent(StoredEvent old) => old switch
        {
            { Version: 1, Name: "Open" } => old with { Data = old.Data.Rename("amount", "debt") },
            { Version: 1, Name: "Remind" } => old with { Name = "Nudge" },
            _ => old,
        };

        public override StoredCommand UpgradeCommand(StoredCommand old) => old switch
        {
            { Version: 1, Name: "Charge" } => old with { Data = old.Data.Rename("amount", "total") },
            _ => old,
        };
    }

    private sealed class Dropping() : Later<RemovedMember, RenamedEvent, RenamedCommand>(2)
    {
        public override StoredMode Upgrade(StoredMode old) => old with { Data = old.Data.Without("balance") };

        public override StoredEvent UpgradeEvent(StoredEvent old) => old.Drop();

        public override StoredCommand UpgradeCommand(StoredCommand old) => old.Drop();
    }
}
