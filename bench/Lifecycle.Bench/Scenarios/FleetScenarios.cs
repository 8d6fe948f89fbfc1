using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.Net;
using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Silo;
using Lifecycle.Steps.Records;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Lifecycle.Bench;

/// <summary>
/// A very old lifecycle and a very large fleet. It throws if a check fails. LIFECYCLE_BENCH_STORE names an empty store, as
/// <c>--store</c> does, and is left filled. LIFECYCLE_BENCH_SIZE is the number of events and of lifecycles.
/// </summary>
internal sealed class FleetScenarios(IHost host, ConcurrentDictionary<string, bool> called, int size)
{
    private const int PageSize = 1_000;

    private readonly Fleet _nodes = host.Services.GetRequiredService<LifecycleClient>().Fleet("node");
    private readonly IManagementGrain _management = host.Services.GetRequiredService<IGrainFactory>().GetGrain<IManagementGrain>(0);

    public static async Task RunAsync()
    {
        using var scratch = new Scratch();
        var store = Environment.GetEnvironmentVariable("LIFECYCLE_BENCH_STORE") ?? scratch.Store;
        var size = int.Parse(Environment.GetEnvironmentVariable("LIFECYCLE_BENCH_SIZE") ?? "1000000", CultureInfo.InvariantCulture);
        Check(size >= 1_000, "LIFECYCLE_BENCH_SIZE is at least 1,000");
        await ImportAsync(store, scratch.Chart, size);

        // Only a call can activate a lifecycle, and one that was merely woken goes back to sleep too soon to be counted.
        ConcurrentDictionary<string, bool> called = [];
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo => silo
            .Configure<EndpointOptions>(endpoint => (endpoint.AdvertisedIPAddress, endpoint.SiloPort, endpoint.GatewayPort) = (IPAddress.Loopback, ServerProcess.FreePort(), 0))
            .AddIncomingGrainCallFilter(call =>
            {
                _ = call.TargetId.Type == LifecycleGrainType.Type && called.TryAdd(LifecycleKey.Parse(call.TargetId.Key.ToString()!).Subject, true);
                return call.Invoke();
            })
            .AddLifecycles(lifecycles => lifecycles.UseStore(store).AddChart(scratch.Chart)));
        using var host = builder.Build();
        await host.StartAsync();
        try
        {
            var scenarios = new FleetScenarios(host, called, size);
            await scenarios.PageDuringWritesAsync();
            await scenarios.AgeAsync();
            await scenarios.ReactivateAsync();
            await scenarios.PageJournalAsync();
        }
        finally
        {
            await host.StopAsync();
        }
    }

    private static string Id(int number) => $"node-{number:D8}";

    private static bool IsLongOffline(int number) => number % 4 < 2;

    private static void Check(bool holds, string what) => _ = holds ? 0 : throw new InvalidOperationException($"This does not hold: {what}.");

    /// <summary>Half have been offline for over an hour, many since the same instant. A quarter go offline tomorrow, and so stay too recent however long this takes.</summary>
    private static async Task ImportAsync(string store, string chart, int size)
    {
        var now = DateTimeOffset.UtcNow;
        await using var silo = await EmbeddedSilo.StartAsync(store, SiloRole.Import, lifecycles => lifecycles.AddChart(chart));
        Check((await silo.Client.Fleet("node").CountAsync()).Total == 0, "the store is empty");
        var events = Enumerable.Range(0, size).Select(i =>
            new LifecycleEvent(Id(i), i % 4 == 3 ? "heartbeat" : "down") { Time = i % 4 == 2 ? now.AddDays(1) : now.AddHours(-2).AddMinutes(-(i % 97)) });
        await silo.Client.Fleet("node").ImportAsync(events.ToAsyncEnumerable(), now.AddDays(1));
    }

    private async Task PageDuringWritesAsync()
    {
        ConcurrentDictionary<string, bool> written = [];
        var (listed, pages, random, after) = (new List<string>(), 0, new Random(1), (string?)null);
        do
        {
            // While each page is read, some leave from behind the cursor and from anywhere, some go offline, and some are new.
            var writes = Task.WhenAll(Enumerable.Range(1, 5).SelectMany(n => (Task[])
            [
                WriteAsync(listed.Count < n ? Id(0) : listed[^n], "heartbeat"),
                WriteAsync(Id(random.Next(size)), "heartbeat"),
                WriteAsync(Id(random.Next(size)), "down"),
                WriteAsync($"new-{pages}-{n}", "down"),
            ]));
            var page = await _nodes.ListAsync("offline", TimeSpan.FromHours(1), after, Math.Min(PageSize, size / 50));
            pages++;
            listed.AddRange(page.Items.Select(found => found.Subject));
            after = page.Next;
            await writes;
        }
        while (after is not null);

        var stayed = Enumerable.Range(0, size).Where(IsLongOffline).Select(Id).Where(id => !written.ContainsKey(id)).ToList();
        Check(listed.Distinct().Count() == listed.Count, "no lifecycle is listed twice");
        Check(listed.Where(id => !written.ContainsKey(id)).Order(StringComparer.Ordinal).SequenceEqual(stayed), "of those that stayed put, exactly the long offline are listed");
        Check(called.Keys.ToHashSet().SetEquals(written.Keys), "only the lifecycles that were written to woke");
        Console.WriteLine($"{size:N0} lifecycles: {listed.Count:N0} listed in {pages:N0} pages while {written.Count:N0} were written to");
        Console.WriteLine($"{stayed.Count:N0} stayed put; none skipped, repeated or woken");

        async Task WriteAsync(string id, string type)
        {
            written[id] = true;
            Check((await _nodes.SendAsync(new LifecycleEvent(id, type))).Refusal is null, "every write is taken");
        }
    }

    private async Task AgeAsync()
    {
        foreach (var numbers in Enumerable.Range(0, size).Chunk(500))
        {
            var results = await _nodes.SendBatchAsync(numbers.Select(n => new LifecycleEvent("old", n % 2 == 0 ? "down" : "heartbeat") { Id = $"{n}" }));
            Check(results.All(result => result.Outcome == Outcome.Transitioned), "every event of the old lifecycle makes a transition");
        }
    }

    /// <summary>Times an event to a sleeping lifecycle, old and new by turns, each first as often as the other.</summary>
    private async Task ReactivateAsync()
    {
        Dictionary<string, List<double>> times = new() { ["old"] = [], ["young"] = [] };
        for (var round = 0; round < 200; round++)
        {
            do
            {
                await _management.ForceActivationCollection(TimeSpan.Zero);
            }
            while ((await _management.GetActiveGrains(LifecycleGrainType.Type)).Count > 0);

            foreach (var id in round % 2 == 0 ? times.Keys : times.Keys.Reverse())
            {
                var watch = Stopwatch.StartNew();
                Check((await _nodes.SendAsync(new LifecycleEvent(id, "heartbeat"))).Refusal is null, "a sleeping lifecycle answers");
                times[id].Add(watch.Elapsed.TotalSeconds);
            }
        }

        var records = host.Services.GetRequiredService<RecordStore>();
        var (old, young) = (RecordFormat.Write(await records.LoadAsync("node:old")).Length, RecordFormat.Write(await records.LoadAsync("node:young")).Length);
        Check(old < young + 1_024, "the old record is no larger than the new, but for entries that are not yet sealed");
        Console.WriteLine($"reactivation after {size:N0} events against a new lifecycle: {Load.Median(times["old"]) / Load.Median(times["young"]):F2}; records of {old:N0} and {young:N0} bytes");
    }

    private async Task PageJournalAsync()
    {
        var (version, pages, after) = (0L, 0, (string?)null);
        do
        {
            var page = await _nodes.JournalAsync("old", after, Math.Min(PageSize, size / 50));
            pages++;

            // The start comes first, and the reactivations last.
            Check(page.Items.All(entry => entry.Version == ++version && (version == 1 || version > size + 1 || entry.Event.Id == $"{version - 2}")), "the journal has each event once, in order");
            after = page.Next;
        }
        while (after is not null);

        Check(version > size && version == (await _nodes.ReadAsync("old"))!.Version, "the pages reach the latest version");
        Console.WriteLine($"journal: {version:N0} entries in {pages:N0} pages, in order");
    }
}
