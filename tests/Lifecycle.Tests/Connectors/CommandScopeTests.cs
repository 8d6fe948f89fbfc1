using System.Collections.Concurrent;
using Lifecycle.Charts;
using Microsoft.Extensions.DependencyInjection;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class CommandScopeTests
{
    [Fact]
    public async Task Each_command_has_its_own_scoped_services_which_are_disposed_of_when_it_ends()
    {
        ConcurrentBag<Session> sessions = [];
        await using var rig = await WithSessions().StartAsync();
        rig.Connector.Handle = (delivery, _) =>
        {
            sessions.Add(delivery.Services.GetRequiredService<Session>());
            return Task.CompletedTask;
        };

        foreach (var id in (string[])["a", "b"])
        {
            await rig[id].SendAsync(new Say("one two"));
            await rig.DrainedAsync(id);
        }

        Assert.Equal(4, sessions.Distinct().Count());
        Assert.All(sessions, session => Assert.True(session.IsDisposed));
        Assert.All(sessions, session => Assert.Equal("Recorder", session.Context.Name));
    }

    [Fact]
    public async Task A_call_that_outlives_its_time_out_keeps_its_scope_until_it_ends()
    {
        var taken = new TaskCompletionSource<Session>();
        var release = new TaskCompletionSource();
        await using var rig = WithSessions();
        rig.ConnectorOptions = options => options.Timeout = TimeSpan.FromMilliseconds(200);
        rig.Connector.Handle = (delivery, _) =>
        {
            var session = delivery.Services.GetRequiredService<Session>();
            taken.TrySetResult(session);
            return release.Task;
        };
        await rig.StartAsync();

        await rig["a"].SendAsync(new Say("hello"));
        await rig.AdvancingUntilAsync(() => taken.Task.IsCompleted);
        var session = await taken.Task;
        await Wait.UntilAsync(async () => (await rig["a"].ReadAsync()).PendingCommands[0].Error is not null);

        Assert.False(session.IsDisposed);
        release.SetResult();
        await Wait.UntilAsync(() => session.IsDisposed);
    }

    [Fact]
    public async Task Each_run_of_an_activity_has_its_own_scoped_services()
    {
        var chart = Chart.Parse("""
            { "initial": "working", "states": {
              "working": { "invoke": { "src": "work", "onDone": "done" } }, "done": {} } }
            """);
        var worker = new Worker();
        await using var rig = WithSessions();
        rig.Machines = lifecycles => lifecycles.AddMachine("job", chart).WithConnector(worker);
        await rig.StartAsync();
        var jobs = rig.Client.Fleet("job");

        foreach (var id in (string[])["a", "b"])
        {
            await jobs.SendAsync(new LifecycleEvent(id, "begin"));
            await Wait.UntilAsync(async () => (await jobs.ReadAsync(id)).States is ["done"]);
        }

        Assert.Equal(2, worker.Sessions.Distinct().Count());
        Assert.All(worker.Sessions, session => Assert.True(session.IsDisposed));
    }

    private static Rig WithSessions() => new() { Silo = silo => silo.Services.AddScoped<Session>() };

    private sealed class Session(ConnectorContext context) : IAsyncDisposable
    {
        public ConnectorContext Context => context;

        public bool IsDisposed { get; private set; }

        public ValueTask DisposeAsync()
        {
            IsDisposed = true;
            return default;
        }
    }

    private sealed class Worker : IActivity
    {
        public ConcurrentBag<Session> Sessions { get; } = [];

        public Task<JsonData> RunAsync(JsonData input, Delivery delivery, CancellationToken cancellationToken)
        {
            Sessions.Add(delivery.Services.GetRequiredService<Session>());
            return Task.FromResult(input);
        }
    }
}
