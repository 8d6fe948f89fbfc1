using Lifecycle.Storage;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>A command that waits in the journal is treated as one that waits in the record.</summary>
public sealed class BacklogUpkeepTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_status_lists_the_commands_up_to_the_limit_and_counts_them_all()
    {
        _rig.Options = options => options.Limits.MaxPendingCommands = 100;
        var words = await WaitingAsync(150);

        var status = await _rig.Ovens.ReadAsync("a");

        Assert.Equal(words[..100], status.PendingCommands.Select(command => command.Data.As<OvenCommand.Speak>().Word));
        Assert.Equal(150, status.PendingCounts["Recorder"]);
        var listed = Assert.Single((await _rig.Ovens.AttentionAsync(AttentionKind.Blocked)).Items);
        Assert.StartsWith("150 commands wait for the connector \"Recorder\".", listed.Reason);
    }

    [Fact]
    public async Task An_operator_can_discard_one_from_the_middle()
    {
        var words = await WaitingAsync(100);
        var command = (await _rig.Ovens.ReadAsync("a")).PendingCommands[70];

        Assert.Null((await _rig.Ovens.DiscardCommandAsync("a", command.Id)).Refusal);

        Assert.Equal(words.Where((_, i) => i != 70), await DeliveredAsync());
    }

    [Fact]
    public async Task Large_commands_and_those_far_apart_arrive_whole_after_retention_has_run()
    {
        _rig.Machines = l => l.AddMachine<Oven>("oven").WithRetention(entries: 10).WithConnector(_rig.Connector);
        await _rig.StartAsync();
        await _rig.Ovens.SendBatchAsync([.. Enumerable.Repeat(new LifecycleEvent("a", "Stir"), 200)]);
        await _rig.StopAsync();
        var words = await WaitingAsync(40, letters: 30_000);
        await _rig.Ovens.SendBatchAsync([.. Enumerable.Repeat(new LifecycleEvent("a", "Stir"), 5_000)]);
        await _rig["a"].SendAsync(new Say("last"));

        await _rig.RestartAsync(TimeSpan.FromDays(2));
        await Wait.UntilAsync(async () => (await _rig.RecordAsync("a")).Cut.Segment > 0);

        Assert.Equal(words.Append("last"), await DeliveredAsync());
    }

    [Fact]
    public async Task A_journal_that_cannot_be_read_holds_up_no_event_and_is_tried_again()
    {
        var words = await WaitingAsync(200);
        _rig.Storage.BeforeRead = FaultyStorage.Failing(kind: StoredBlob.Segment);
        await _rig.Client.Connectors.StartAsync("Recorder");
        await Wait.UntilAsync(() => _rig.Warnings.Any(warning => warning.Contains("could not be fetched")));

        Assert.Null((await _rig["a"].SendAsync(new Stir())).Refusal);

        _rig.Storage.BeforeRead = null;
        await _rig.AdvancingUntilAsync(() => _rig.Connector.Delivered.Count == words.Length);
        Assert.Equal(words, _rig.Connector.Words("a"));
    }

    [Fact]
    public async Task An_upgrade_drops_a_command_from_the_backlog_and_the_journal_says_so()
    {
        await WaitingAsync(50);
        await _rig["a"].SendAsync(new Bake(3_600_000));
        await _rig["a"].SendAsync(new Say("last"));
        _rig.Machines = l => l.AddMachine<ColdOven>("oven").WithConnector(_rig.Connector);
        await _rig.RestartAsync();

        var delivered = await DeliveredAsync();

        Assert.Equal(["49", "last"], delivered[^2..]);
        Assert.Equal("The upgrade dropped the command \"Heat\".", (await _rig.JournalAsync("a"))[^1].Reason);
    }

    private async Task<string[]> WaitingAsync(int count, int letters = 0)
    {
        await _rig.StartAsync();
        await _rig.Client.Connectors.StopAsync("Recorder");
        var words = Enumerable.Range(0, count).Select(n => $"{n}".PadRight(letters, '-')).ToArray();
        await _rig["a"].SendBatchAsync(words.Select(word => new Say(word)));
        return words;
    }

    private async Task<string[]> DeliveredAsync()
    {
        await _rig.Client.Connectors.StartAsync("Recorder");
        await Wait.UntilAsync(async () => (await _rig.RecordAsync("a")).Outbox.IsEmpty);
        return _rig.Connector.Words("a");
    }

    private sealed class ColdOven : Oven
    {
        public override int Version => 2;

        public override StoredCommand UpgradeCommand(StoredCommand command) => command.Name == "Heat" ? command.Drop() : command;
    }
}
