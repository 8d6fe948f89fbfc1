using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Text;
using Lifecycle.Silo;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;

namespace Lifecycle.Bench;

internal interface IBareGrain : IGrainWithStringKey
{
    Task<int> Poke();
}

/// <summary>A grain that does nothing, whose rate is the ceiling.</summary>
internal sealed class BareGrain : Grain, IBareGrain
{
    public Task<int> Poke() => Task.FromResult(1);
}

/// <summary>The comparison's work on PostgreSQL, coming in by other ways and with more to do.</summary>
internal static class Paths
{
    private const int PerBatch = 100;
    private static readonly TimeSpan Round = TimeSpan.FromSeconds(3);

    private static int Any => Random.Shared.Next(Workload.Lifecycles);

    public static async Task RunAsync()
    {
        using var postgres = new OwnPostgres();
        await InsideAsync(postgres.Url);
        List<Process> silos = [];
        try
        {
            for (var count = 1; count <= 3; count++)
            {
                var port = ServerProcess.FreePort();
                silos.Add(Worker.Start(["silo", postgres.Url, $"{port}"]));
                await silos[^1].StandardOutput.ReadLineAsync();
                await OutsideAsync(postgres.Url, count);
                await (count == 1 ? OverHttpAsync(port) : Task.CompletedTask);
            }
        }
        finally
        {
            silos.ForEach(silo => silo.Kill());
            silos.ForEach(silo => silo.Dispose());
        }
    }

    /// <summary>A silo with a gateway and the HTTP API. It prints a line when it is ready, and runs until it is killed.</summary>
    public static async Task<string> ServeAsync(string store, string port)
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.Services.AddLifecycleApi();
        builder.UseOrleans(silo => silo.Configure<EndpointOptions>(endpoint => (endpoint.SiloPort, endpoint.GatewayPort) = (ServerProcess.FreePort(), ServerProcess.FreePort()))
            .AddLifecycles(l => l.UseStore(store).AddMachine<Switch>("switch")));
        await using var app = builder.Build();
        app.Urls.Add($"http://127.0.0.1:{port}");
        app.MapLifecycleApi();
        await app.StartAsync();
        Console.WriteLine("ready");
        await app.WaitForShutdownAsync();
        return "stopped";
    }

    private static async Task InsideAsync(string store)
    {
        var driver = new Driver();
        await using var silo = await BenchSilo.StartAsync((l, _) => l.UsePostgres(store).AddMachine<Switch>("switch").AddMachine<Relay>("relay").WithConnector(driver));
        var (client, grains) = (silo.Client, silo.Services.GetRequiredService<IGrainFactory>());
        await Load.RateAsync(Workload.Lifecycles, Workload.InFlight, number => Switch.AgeAsync(client, number));
        var bare = await ShowAsync("a bare Orleans call", _ => grains.GetGrain<IBareGrain>($"device-{Any}").Poke());
        var ours = await ShowAsync("in the silo's process", _ => Switch.SendAsync(client, Any));
        Console.WriteLine($"  which is {ours.PerSecond / bare.PerSecond:P1} of the bare call's rate");
        await ShowAsync("one hot lifecycle", _ => Switch.SendAsync(client, 0));
        await ShowAsync("a command delivered for each", _ => driver.AwaitAsync(Any, id => client.Get<Relay>(id).SendAsync(Switch.Reading)));
    }

    private static async Task OutsideAsync(string store, int silos)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleansClient(client => client.UsePostgres(store).AddLifecycleClient());
        using var host = builder.Build();
        await host.StartAsync();
        // The lifecycles are placed anew, over all the silos that there are now.
        await host.Services.GetRequiredService<IGrainFactory>().GetGrain<IManagementGrain>(0).ForceActivationCollection(TimeSpan.Zero);
        var client = host.Services.GetRequiredService<LifecycleClient>();
        await ShowAsync($"an outside client, {silos} {(silos == 1 ? "silo" : "silos")}", _ => Switch.SendAsync(client, Any));
        await host.StopAsync();
    }

    private static async Task OverHttpAsync(int port)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new($"http://127.0.0.1:{port}") };
        var data = JsonData.From((SwitchEvent.Reading)Switch.Reading).ToString();
        string Event() => $$"""{"subject":"device-{{Any}}","type":"Reading","data":{{data}}}""";
        async Task PostAsync(string body, int events)
        {
            using var answer = await http.PostAsync("/v1/machines/switch/events", new StringContent(body, Encoding.UTF8, "application/json"));
            var text = await answer.Content.ReadAsStringAsync();
            _ = answer.StatusCode == HttpStatusCode.OK && text.AsSpan().Count("transitioned") == events ? 0 : throw new InvalidOperationException(text);
        }

        await ShowAsync("HTTP, one event a request", _ => PostAsync(Event(), 1));
        await ShowAsync($"HTTP, {PerBatch} a request, 4 at once", _ => PostAsync($"[{string.Join(',', Enumerable.Range(0, PerBatch).Select(_ => Event()))}]", PerBatch), PerBatch, inFlight: 4);
    }

    private static async Task<Speed> ShowAsync(string name, Func<int, Task> call, int eventsPerCall = 1, int inFlight = Workload.InFlight)
    {
        await Workload.MeasureAsync(call, 3 * Round, inFlight: inFlight);
        var speed = await Workload.MedianAsync(() => Workload.MeasureAsync(call, Round, inFlight: inFlight));
        Console.WriteLine($"{name,-32} {speed with { PerSecond = speed.PerSecond * eventsPerCall }}");
        return speed;
    }

    /// <summary>A switch that emits a command at each reading.</summary>
    private sealed class Relay : Machine<SwitchMode, SwitchEvent, string>
    {
        private readonly Switch _switch = new();

        public override SwitchMode InitialMode => SwitchMode.Off;

        public override Decision<SwitchMode, SwitchEvent, string> Decide(SwitchMode mode, SwitchEvent e) => e is SwitchEvent.Reading ? _switch.Decide(mode, e).Emit("click") : Ignore();
    }

    /// <summary>Lets a sender wait for its lifecycle's next command, so that the rate is one of deliveries and no backlog builds up.</summary>
    private sealed class Driver : IConnector
    {
        private readonly ConcurrentDictionary<string, SemaphoreSlim> _delivered = new();

        public async Task AwaitAsync(int number, Func<string, Task> send)
        {
            var id = $"device-{number}";
            await send(id);
            await _delivered.GetOrAdd(id, _ => new(0)).WaitAsync();
        }

        public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken) => Task.FromResult(_delivered.GetOrAdd(delivery.Subject, _ => new(0)).Release());
    }
}
