using Lifecycle.Charts;
using Lifecycle.Cli.Traces;
using Lifecycle.Silo;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Tests;

/// <summary>Only the runtime sends the event of a chart's delayed rule.</summary>
public sealed class DeadlineEventTests(ChartSilo silo) : IClassFixture<ChartSilo>
{
    private const string TimeOut = "xstate.after.24h.m.b";
    private const string Words = "only the runtime sends";

    private const string Waiting = """
        { 'id': 'm', 'initial': 'b', 'after': { '48h': '.c' },
          'states': { 'b': { 'after': { '24h': 'c' }, 'on': { '*': {} } }, 'c': {} } }
        """;

    [Theory]
    [InlineData(TimeOut)]
    [InlineData("xstate.after.48h.m")]
    [InlineData("xstate.after.1h.m.gone")]
    public async Task A_client_is_refused_and_leaves_no_entry(string type)
    {
        var fleet = await WaitingAsync();

        var result = await fleet.TellAsync(type);

        Assert.Equal(RefusalCodes.Invalid, result.Refusal?.Code);
        Assert.Contains(Words, result.Reason);
        Assert.Equal(2, (await fleet.ReadAsync(OneLifecycle.Id)).Version);
    }

    [Fact]
    public async Task It_starts_no_lifecycle()
    {
        var fleet = await silo.DeployAsync(Waiting);

        await fleet.TellAsync(TimeOut);

        Assert.Null(await fleet.ReadAsync(OneLifecycle.Id));
    }

    [Fact]
    public async Task A_built_charts_is_refused_and_an_event_with_a_like_name_is_not()
    {
        var chart = Chart.Build("m", m => m
            .State("b", b => b.After(TimeSpan.FromHours(2), r => r.To("c")).On("after.hours", "c"))
            .State("c"));
        await using var rig = await new Rig { Machines = l => l.AddMachine("m", chart) }.StartAsync();
        var fleet = rig.Client.Fleet("m");

        Assert.Equal(RefusalCodes.Invalid, (await fleet.TellAsync("after.2h.b")).Refusal?.Code);
        Assert.Equal(["c"], (await fleet.TellAsync("after.hours")).States);
    }

    [Fact]
    public async Task A_broadcast_is_refused_by_each()
    {
        var fleet = await WaitingAsync();

        var progress = await fleet.BroadcastAsync(new("all", TimeOut));

        Assert.Equal(1, progress.Refused);
        Assert.Contains(Words, progress.Reason);
    }

    [Fact]
    public async Task Http_answers_400()
    {
        var fleet = await WaitingAsync();
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.Services.AddSingleton(silo.Rig.Client).AddLifecycleApi(_ => { });
        await using var app = builder.Build();
        app.MapLifecycleApi();
        app.Urls.Add("http://127.0.0.1:0");
        await app.StartAsync();
        using var http = new Http(app.Urls.Single());

        var answer = await http.PostAsync($"{fleet.Machine}/events", $"{{ 'subject': 'x', 'type': '{TimeOut}' }}");

        answer.Is(400, RefusalCodes.Invalid, Words);
    }

    [Fact]
    public async Task A_command_that_is_forwarded_as_one_is_parked()
    {
        var sender = Chart.Build("sender", m => m.State("a", a => a.On("go", r => r.Emit(TimeOut))));
        await using var rig = new Rig();
        rig.Machines = l => l
            .AddMachine("sender", sender).WithForwarding(forward => forward.To = "m")
            .AddMachine("m", Doors.Of(Waiting));
        await rig.StartAsync();
        var senders = rig.Client.Fleet("sender");

        await senders.TellAsync("go");
        await Wait.UntilAsync(async () => await PendingAsync() is not [{ Status: CommandStatus.Pending }]);

        Assert.Contains(Words, Assert.Single(await PendingAsync()).Error);

        async Task<IReadOnlyList<PendingCommand>> PendingAsync() =>
            (await senders.ReadAsync(OneLifecycle.Id)).PendingCommands;
    }

    [Fact]
    public async Task An_operator_can_retry_one_that_failed()
    {
        var fleet = await silo.DeployAsync("""
            { 'id': 'm', 'initial': 'b', 'context': { 'job': null }, 'states': { 'c': {}, 'b': {
              'after': { '0': { 'target': 'c', 'actions': { 'assign': { 'n': 'context.job.n' } } } },
              'on': { 'mend': { 'actions': { 'assign': { 'job': 'event.data' } } } } } } }
            """);
        await fleet.TellAsync("mend { 'n': 1 }");
        var failed = (await fleet.EntriesAsync()).Single(entry => entry.Outcome == Outcome.Failed);

        var retried = await fleet.RetryFailureAsync(OneLifecycle.Id, failed.Version);

        Assert.Equal(["c"], retried.States);
        await fleet.AssertVerifiesAsync();
    }

    [Fact]
    public async Task A_row_of_an_event_file_is_rejected_and_the_rest_go_on()
    {
        using var store = new TempFolder();
        await using var importing = await EmbeddedSilo.StartAsync(
            store.Path, SiloRole.Import, l => l.AddMachine("m", Doors.Of(Waiting)));
        var fleet = importing.Client.Fleet("m");
        var time = DateTimeOffset.UnixEpoch;
        LifecycleEvent[] rows = [new("x", TimeOut) { Time = time }, new("x", "poke") { Time = time }];

        var summary = await fleet.ImportAsync(rows.ToAsyncEnumerable(), until: time.AddHours(25));

        Assert.Contains(Words, Assert.Single(summary.Unhandled).Reason);
        Assert.Equal(1, summary.DeadlinesFired);
        await fleet.AssertReplaysAsync(Waiting);
    }

    [Fact]
    public void A_trace_refuses_it_as_a_silo_would()
    {
        var trace = new ChartTrace(Doors.Of(Waiting));
        trace.Start();

        var error = Assert.Throws<LifecycleException>(() => trace.Take(TraceStep.Parse(TimeOut, 1)));

        Assert.Contains(Words, error.Message);
    }

    private async Task<Fleet> WaitingAsync()
    {
        var fleet = await silo.DeployAsync(Waiting);
        await fleet.TellAsync("poke");
        return fleet;
    }
}
