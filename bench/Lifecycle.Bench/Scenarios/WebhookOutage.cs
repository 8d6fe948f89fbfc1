using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Lifecycle.Bench;

/// <summary>Has 100,000 lifecycles each emit a command: on one server whose webhook is up, and on another whose webhook is down.</summary>
internal static class WebhookOutage
{
    private const int Lifecycles = 100_000;
    private const int BatchSize = 500;
    private const int QuietSeconds = 30;
    private const string Chart = """{ "id": "node", "initial": "on", "states": { "on": { "on": { "fault": { "actions": "alarm" }, "heartbeat": {} } } } }""";

    public static async Task RunAsync()
    {
        await MeasureAsync(isDown: false);
        await MeasureAsync(isDown: true);
    }

    private static async Task MeasureAsync(bool isDown)
    {
        using var scratch = new Scratch();
        await File.WriteAllTextAsync(scratch.Chart, Chart);
        var (url, arrived) = ($"http://127.0.0.1:{ServerProcess.FreePort()}", new ConcurrentDictionary<string, int>());
        await using var receiver = Receiver(url, arrived);
        await (isDown ? Task.CompletedTask : receiver.StartAsync());
        using var server = await ServerProcess.StartAsync("--charts", scratch.Chart, "--store", scratch.Store, "--webhook", url);
        var (watch, peak) = (Stopwatch.StartNew(), 0L);
        using var sampler = new Timer(_ => peak = Math.Max(peak, server.MemoryBytes), null, 0, 250);

        Console.WriteLine($"webhook {(isDown ? "down" : "up")}: {await SendToAllAsync(server, "fault"):N0} events/s that each emit a command");
        await (isDown ? Task.CompletedTask : AllAsync(arrived));
        Console.WriteLine($"  {await SendToAllAsync(server, "heartbeat"):N0} further events/s to the same lifecycles; peak {peak >> 20} MiB so far");
        if (isDown)
        {
            var (before, memory) = (await StatusAsync(server), server.MemoryBytes);
            await Task.Delay(TimeSpan.FromSeconds(QuietSeconds));
            var after = await StatusAsync(server);
            Console.WriteLine($"  {after.Failed:N0} attempts in {watch.Elapsed.TotalSeconds:N0} s of outage, {after.Failed - before.Failed} of them in its last {QuietSeconds} s");
            Console.WriteLine($"  {after.Waiting:N0} lifecycles wait in the store; memory went from {memory >> 20} to {server.MemoryBytes >> 20} MiB in those {QuietSeconds} s");
            watch.Restart();
            await receiver.StartAsync();
            await AllAsync(arrived);
            Console.WriteLine($"  all had arrived, unprompted, {watch.Elapsed.TotalSeconds:N1} s after its return");
        }

        await sampler.DisposeAsync();
        Console.WriteLine($"  {arrived.Count:N0} commands arrived, {arrived.Values.Sum() - arrived.Count} again; peak {peak >> 20} MiB");
    }

    private static WebApplication Receiver(string url, ConcurrentDictionary<string, int> arrived)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls(url);
        var app = builder.Build();
        app.Run(async http => arrived.AddOrUpdate($"{(await http.Request.ReadFromJsonAsync<JsonNode>())!["subject"]}", 1, (_, times) => times + 1));
        return app;
    }

    private static async Task<double> SendToAllAsync(ServerProcess server, string type) => BatchSize * await Load.RateAsync(Lifecycles / BatchSize, 4, async batch =>
    {
        using var response = await server.Http.PostAsJsonAsync("/v1/machines/node/events", Enumerable.Range(batch * BatchSize, BatchSize).Select(id => new { subject = $"{id}", type }));
        var results = await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonArray>();
        _ = results!.FirstOrDefault(result => result!["outcome"] is null) is { } refused ? throw new InvalidOperationException($"An event was not served: {refused}") : 0;
    });

    private static async Task<(long Failed, long Waiting)> StatusAsync(ServerProcess server) =>
        await server.Http.GetFromJsonAsync<JsonNode>("/v1/connectors/webhook") is { } status ? ((long)status["instances"]![0]!["failed"]!, (long)status["waiting"]!) : default;

    private static async Task AllAsync(ConcurrentDictionary<string, int> arrived)
    {
        for (var watch = Stopwatch.StartNew(); arrived.Count < Lifecycles; await Task.Delay(100))
        {
            _ = watch.Elapsed > TimeSpan.FromMinutes(5) ? throw new TimeoutException($"Only {arrived.Count:N0} commands arrived.") : 0;
        }
    }
}
