using Lifecycle.Charts;

namespace Lifecycle.Tests;

/// <summary>What waits for one connector holds up nothing else, and all of it arrives in the end.</summary>
public sealed class BacklogTests
{
    private const string Press = """
        { "id": "press", "initial": "on", "states": {
            "on": { "after": { "1000": { "target": "on", "reenter": true, "actions": "log" } },
                    "on": { "estop": { "target": "off", "actions": ["log", "cutPower"] } } },
            "off": {} } }
        """;

    private const string Peer = """
        { "id": "peer", "initial": "on", "context": { "answers": 0 },
          "states": { "on": { "on": {
            "ask": { "actions": "request" }, "request": { "actions": "answer" }, "answer": { "actions": "count" } } } },
          "setup": { "actions": {
            "request": { "emit": "request", "data": { "subject": "event.data.to", "from": "event.data.from" } },
            "answer": { "emit": "answer", "data": { "subject": "event.data.from" } },
            "count": { "assign": { "answers": "context.answers + 1" } } } } }
        """;

    [Fact]
    public async Task A_stop_is_taken_and_carried_out_behind_a_dead_connectors_backlog_which_is_listed()
    {
        var power = new Recorder();
        await using var rig = new Rig();
        rig.Connector.Handle = (_, _) => throw new IOException("The audit log is down.");
        rig.Machines = l => l.AddMachine("press", Chart.Parse(Press))
            .WithConnector(rig.Connector, options => Only("log", options))
            .WithConnector(power, options => Only("cutPower", options));
        await rig.StartAsync();
        var presses = rig.Client.Fleet("press");
        await presses.SendAsync(new LifecycleEvent("a", "wake"));
        rig.Clock.Advance(TimeSpan.FromSeconds(1_500));

        var result = await presses.SendAsync(new LifecycleEvent("a", "estop"));

        Assert.Null(result.Refusal);
        await Wait.UntilAsync(() => power.Delivered.Count == 1);
        Assert.Contains("[Blocked, 1]", (await presses.CountAsync()).Attention.Select(kind => $"{kind}"));

        rig.Connector.Handle = null;
        await rig.AdvancingUntilAsync(() => rig.Connector.Delivered.Count >= 1_501);
        await Wait.UntilAsync(async () => (await presses.CountAsync()).Attention.Count == 0);
        Assert.Equal(1_501, rig.Connector.Delivered.DistinctBy(delivery => delivery.Id).Count());

        static void Only(string command, ConnectorOptions options)
        {
            options.Name = command;
            options.Commands.Add(command);
        }
    }

    [Fact]
    public async Task Two_lifecycles_that_forward_to_each_other_drain_from_full_outboxes()
    {
        await using var rig = await PeersAsync(options => options.Limits.MaxPendingCommands = 50);
        var peers = rig.Client.Fleet("peer");
        await AskAsync(peers, "a", "b", 50);
        await AskAsync(peers, "b", "a", 50);

        await rig.Client.Connectors.StartAsync("forward");

        await Wait.UntilAsync(async () => await AnswersAsync(peers, "a") == 50 && await AnswersAsync(peers, "b") == 50);
    }

    [Fact]
    public async Task A_long_backlog_for_one_lifecycle_is_forwarded_with_few_reads_for_each_command()
    {
        const int Commands = 900;
        await using var rig = await PeersAsync(_ => { });
        var peers = rig.Client.Fleet("peer");
        await AskAsync(peers, "a", "b", Commands, answerTo: "c");
        await rig.RestartAsync();
        var answered = 0;
        rig.Storage.AfterWrite = (_, key) =>
        {
            Interlocked.Add(ref answered, key == "peer:c" ? 1 : 0);
            return Task.CompletedTask;
        };

        await rig.Client.Connectors.StartAsync("forward");
        await Wait.UntilAsync(() => answered >= Commands);

        Assert.InRange(rig.Storage.Reads, 1, 2 * Commands);
        Assert.Equal(Commands, await AnswersAsync(rig.Client.Fleet("peer"), "c"));
    }

    private static async Task<Rig> PeersAsync(Action<LifecycleOptions> options)
    {
        var rig = new Rig { Options = options };
        rig.Machines = l => l.AddMachine("peer", Chart.Parse(Peer)).WithForwarding(forward => forward.To = "peer");
        await rig.StartAsync();
        await rig.Client.Connectors.StopAsync("forward");
        return rig;
    }

    private static async Task AskAsync(Fleet peers, string from, string to, int times, string answerTo = null)
    {
        var ask = new LifecycleEvent(from, "ask", JsonData.From(new { from = answerTo ?? from, to }));
        var results = await peers.SendBatchAsync([.. Enumerable.Repeat(ask, times)]);
        Assert.All(results, result => Assert.Null(result.Refusal));
    }

    private static async Task<int> AnswersAsync(Fleet peers, string id) =>
        (await peers.ReadAsync(id)).Context.ToElement().GetProperty("answers").GetInt32();
}
