using System.Collections.Concurrent;
using System.Threading.Channels;
using Lifecycle.Testing;
using Microsoft.Extensions.DependencyInjection;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

public class ControlTests
{
    [Fact]
    public async Task A_stop_drains_and_lasts_across_restarts_and_the_commands_wait_for_the_start()
    {
        await using var rig = await new Rig().StartAsync();
        var release = new TaskCompletionSource();
        rig.Connector.Handle = (_, token) => release.Task.WaitAsync(token);
        await rig["a"].SendAsync(new Say("one two"));
        await Wait.UntilAsync(() => !rig.Connector.Attempts.IsEmpty);

        var stopping = rig.Client.Connectors.StopAsync("Recorder", TimeSpan.FromMinutes(5));
        await Wait.UntilAsync(async () => await rig.Client.Connectors.ReadAsync("Recorder") is { Health: ConnectorHealth.Stopped, Instances: [{ Running: 1 }] });
        Assert.False(stopping.IsCompleted);
        release.SetResult();
        Assert.Equal(1, (await stopping).Version);

        await rig.RestartAsync(TimeSpan.FromHours(1));
        await rig["b"].SendAsync(new Say("three"));
        await Wait.UntilAsync(async () => await rig.Client.Connectors.ReadAsync("Recorder") is { Health: ConnectorHealth.Stopped, Waiting: 2 });
        Assert.Single(rig.Connector.Attempts);

        var status = await rig.Client.Connectors.StartAsync("Recorder");
        Assert.Equal(2, status.Version);
        Assert.Equal(ConnectorHealth.Healthy, status.Health);
        await Task.WhenAll(rig.DrainedAsync("a"), rig.DrainedAsync("b"));
        Assert.Equal(["one", "two"], rig.Connector.Words("a"));
        Assert.Equal(["three"], rig.Connector.Words("b"));
    }

    [Fact]
    public async Task A_kill_cuts_a_drain_short_and_the_cancelled_call_is_no_failed_attempt()
    {
        await using var rig = await new Rig().StartAsync();
        rig.Connector.Handle = (_, token) => Task.Delay(Timeout.Infinite, token);
        await rig["a"].SendAsync(new Say("one"));
        await Wait.UntilAsync(() => !rig.Connector.Attempts.IsEmpty);
        var stopping = rig.Client.Connectors.StopAsync("Recorder", TimeSpan.FromMinutes(10));
        await Wait.UntilAsync(async () => (await rig.Client.Connectors.ReadAsync("Recorder")).Health == ConnectorHealth.Stopped);

        await Task.WhenAll(rig.Client.Connectors.KillAsync("Recorder"), stopping).WaitAsync(TimeSpan.FromSeconds(25));

        await Wait.UntilAsync(async () => (await rig["a"].ReadAsync()).PendingCommands is [{ Status: CommandStatus.Waiting, Attempts: 0 }]);
        Assert.Contains("Did you mean \"Recorder\"?", (await Assert.ThrowsAsync<LifecycleException>(() => rig.Client.Connectors.StopAsync("Recoder"))).Message);
    }

    [Fact]
    public async Task A_restart_and_a_reload_each_replace_the_instance_and_an_invalid_reload_keeps_it()
    {
        var settings = new Settings { Address = "first" };
        await using var rig = await new Rig
        {
            Silo = silo => silo.Services.AddSingleton(settings),
            Machines = l => l.AddMachine<Oven>("oven").WithConnector<Dialler>(options => options.MaxConcurrency = settings.Concurrency),
        }.StartAsync();
        async Task<string> DialledAsync()
        {
            await rig["a"].SendAsync(new Say("hello"));
            await rig.DrainedAsync("a");
            return (await rig.Client.Connectors.ReadAsync("Dialler")).Instances.Single().State.As<string>();
        }

        Assert.Equal("first", await DialledAsync());
        var before = (await rig.Client.Connectors.ReadAsync("Dialler")).Instances[0];
        Assert.Equal(before, (await rig.Client.Connectors.ReadAsync("Dialler")).Instances[0]);
        await rig.Client.Connectors.RestartAsync("Dialler");
        Assert.Equal(["first"], settings.Disposed);
        Assert.Equal("first", await DialledAsync());
        Assert.True((await rig.Client.Connectors.ReadAsync("Dialler")).Instances[0].Version > before.Version);

        foreach (var (address, concurrency, cause) in new[] { ("", 1, "needs an address"), ("second", 0, "MaxConcurrency") })
        {
            (settings.Address, settings.Concurrency) = (address, concurrency);
            Assert.Contains(cause, (await Assert.ThrowsAsync<LifecycleException>(() => rig.Client.Connectors.ReloadAsync())).Message);
            Assert.Equal("first", await DialledAsync());
        }

        settings.Concurrency = 1;
        await rig.Client.Connectors.ReloadAsync();
        Assert.Equal(["first", "first"], settings.Disposed);
        Assert.Equal("second", await DialledAsync());
    }

    [Fact]
    public async Task A_connectors_work_spreads_over_the_silos_with_its_label_and_its_source_runs_on_one()
    {
        var (silos, anywhere, labelled, feeder) = (0, new Recorder(), new Recorder(), new Feeder());
        await using var cluster = await LifecycleTestCluster.StartAsync(
            l =>
            {
                var label = Interlocked.Increment(ref silos) == 2 ? "plant" : "office";
                l.Configure(options => options.Labels.Add(label)).AddMachine<Oven>("oven")
                    .WithConnector(anywhere, options => options.Name = "anywhere").WithConnector(labelled, options => (options.Name, options.Label) = ("labelled", "plant"))
                    .WithConnector(new Recorder(), options => (options.Name, options.Label) = ("nowhere", "moon")).WithConnector(feeder);
            },
            silos: 3);
        var connectors = cluster.Client.Connectors;
        await connectors.RestartAsync("anywhere");

        for (var id = 0; id < 200; id++)
        {
            await feeder.Ids.Writer.WriteAsync($"{id}");
        }

        await Wait.UntilAsync(() => anywhere.Delivered.Count == 200 && labelled.Delivered.Count == 200);
        await Wait.UntilAsync(async () => await connectors.ReadAsync("nowhere") is { Health: ConnectorHealth.Absent, Waiting: 200 });
        Assert.Equal(3, (await connectors.ReadAsync("anywhere")).Instances.Count(instance => instance.Delivered > 0));
        var plant = (await cluster.Client.ClusterAsync()).Silos.Single(silo => silo.Labels.Contains("plant"));
        Assert.Equal(plant.Address, (await connectors.ReadAsync("labelled")).Instances.Single().Silo);
        Assert.Equal([0, 0, 200], (await connectors.ReadAsync("Feeder")).Instances.Select(instance => instance.Received).Order());
    }

    [Fact]
    public async Task A_source_waits_out_a_full_outbox_is_run_again_after_it_throws_and_stops_with_its_connector()
    {
        var feeder = new Feeder();
        await using var rig = new Rig { Options = options => options.Limits.MaxBacklog = 1 };
        rig.Machines = l => l.AddMachine<Oven>("oven").WithConnector(rig.Connector).WithConnector(feeder);
        await rig.StartAsync();
        await rig.Client.Connectors.StopAsync("Recorder");

        Assert.All(["throw", "a", "a", "b"], id => feeder.Ids.Writer.TryWrite(id));
        await Wait.UntilAsync(() => feeder.Ids.Reader.Count == 1);
        Assert.Equal(2, (await rig.JournalAsync("a")).Count);
        Assert.Contains(rig.Warnings, warning => warning.Contains("The line dropped."));

        await rig.Client.Connectors.StartAsync("Recorder");
        await Wait.UntilAsync(() => rig.Connector.Delivered.Count == 3);
        await rig.Client.Connectors.StopAsync("Feeder");
        Assert.Equal(2, feeder.Runs);
        Assert.Equal(2, feeder.Ends);
    }

    [Fact]
    public async Task Two_connectors_cannot_have_one_name()
    {
        await using var rig = new Rig { Machines = l => l.AddMachine<Oven>("a").WithConnector(new Recorder()).AddMachine<Oven>("b").WithConnector(new Recorder()) };

        Assert.Contains("Two connectors are named \"Recorder\"", (await Assert.ThrowsAsync<ArgumentException>(rig.StartAsync)).Message);
    }

    private sealed class Settings
    {
        public string Address { get; set; }

        public int Concurrency { get; set; } = 1;

        public ConcurrentQueue<string> Disposed { get; } = new();
    }

    private sealed class Dialler(Settings settings, ConnectorContext context) : IConnector, IDisposable
    {
        private readonly string _address = settings.Address is "" ? throw new ArgumentException("It needs an address.") : settings.Address;

        public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
        {
            context.Publish(JsonData.From(_address));
            return Task.CompletedTask;
        }

        public void Dispose() => settings.Disposed.Enqueue(_address);
    }

    private sealed class Feeder : ISource
    {
        public Channel<string> Ids { get; } = Channel.CreateBounded<string>(8);

        public int Runs { get; private set; }

        public int Ends { get; private set; }

        public async Task RunAsync(EventSink events, CancellationToken cancellationToken)
        {
            Runs++;
            try
            {
                await foreach (var id in Ids.Reader.ReadAllAsync(cancellationToken))
                {
                    await events.SendAsync("oven", id == "throw" ? throw new IOException("The line dropped.") : id, new Say("hello"));
                }
            }
            finally
            {
                Ends++;
            }
        }
    }
}
