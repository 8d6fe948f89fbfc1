using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Text;
using System.Text.Json;
using Lifecycle.Silo;

namespace Lifecycle.Bench;

/// <summary>Finds the rate of events that the server can take over HTTP, then offers ten times that, whatever it answers.</summary>
internal static class Overload
{
    private const int Lifecycles = 10_000;
    private const int BatchSize = 500;
    private const int Seconds = 60;

    public static async Task RunAsync()
    {
        using var scratch = new Scratch();
        ConcurrentBag<int> accepted = [];
        using (var server = await ServerProcess.StartAsync("--charts", scratch.Chart, "--store", scratch.Store))
        {
            var sender = new Sender(server.Http, accepted);
            await Load.RateAsync(400, 4, _ => sender.SendAsync());
            var capacity = BatchSize * await Load.RateAsync(400, 4, _ => sender.SendAsync());
            Console.WriteLine($"capacity {capacity:N0} events/s in batches of {BatchSize}, in {server.MemoryBytes >> 20} MiB");
            await OfferAsync(server, sender, 10 * capacity / BatchSize, accepted);
        }

        // The server was killed, so the journal holds only what had been committed.
        await using var silo = await EmbeddedSilo.StartAsync(scratch.Store, SiloRole.Read);
        var missing = accepted.ToHashSet();
        await foreach (var entry in silo.Client.Fleet("node").ExportAsync().Where(entry => entry.Cause == Cause.Event))
        {
            missing.Remove(int.Parse(entry.Event.Id!, System.Globalization.CultureInfo.InvariantCulture));
        }

        Console.WriteLine($"{accepted.Count:N0} events got a result, of which {missing.Count} are not in the journal");
    }

    private static async Task OfferAsync(ServerProcess server, Sender sender, double batchesPerSecond, ConcurrentBag<int> accepted)
    {
        var (watch, before) = (Stopwatch.StartNew(), accepted.Count);
        List<Task<double?>> calls = [];
        List<long> memory = [];
        for (; watch.Elapsed.TotalSeconds < Seconds; await Task.Delay(5))
        {
            while (calls.Count < watch.Elapsed.TotalSeconds * batchesPerSecond && watch.Elapsed.TotalSeconds < Seconds)
            {
                calls.Add(sender.SendAsync());
            }

            memory.AddRange(memory.Count < watch.Elapsed.TotalSeconds / 5 ? [server.MemoryBytes >> 20] : []);
        }

        var taken = accepted.Count - before;
        var refusals = (await Task.WhenAll(calls)).OfType<double>().Order().ToList();
        Console.WriteLine($"offered {calls.Count * BatchSize / Seconds:N0} events/s for {Seconds} s; it took {taken / Seconds:N0} a second");
        Console.WriteLine($"{refusals.Count:N0} of {calls.Count:N0} requests refused: p50 {refusals.ElementAtOrDefault(refusals.Count / 2):N0} ms, p99 {refusals.ElementAtOrDefault(refusals.Count * 99 / 100):N0} ms");
        Console.WriteLine($"server's MiB every 5 s: {string.Join(' ', memory)}");
    }

    private sealed class Sender(HttpClient http, ConcurrentBag<int> accepted)
    {
        private int _lastId;

        /// <summary>Returns the milliseconds that a refusal took, or null if the batch was taken.</summary>
        public async Task<double?> SendAsync()
        {
            var first = Interlocked.Add(ref _lastId, BatchSize) - BatchSize;
            var body = new StringBuilder("[");
            for (var id = first; id < first + BatchSize; id++)
            {
                body.Append("{\"subject\":\"").Append(Random.Shared.Next(Lifecycles)).Append("\",\"type\":\"heartbeat\",\"id\":\"").Append(id).Append("\"},");
            }

            body[^1] = ']';
            var watch = Stopwatch.StartNew();
            using var response = await http.PostAsync("/v1/machines/node/events", new StringContent(body.ToString()));
            if (response.StatusCode == HttpStatusCode.TooManyRequests)
            {
                return watch.Elapsed.TotalMilliseconds;
            }

            using var answers = JsonDocument.Parse(await response.EnsureSuccessStatusCode().Content.ReadAsStreamAsync());
            foreach (var (index, _) in answers.RootElement.EnumerateArray().Index().Where(answer => answer.Item.TryGetProperty("outcome", out _)))
            {
                accepted.Add(first + index);
            }

            return null;
        }
    }
}
