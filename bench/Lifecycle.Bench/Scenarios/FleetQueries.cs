using System.Diagnostics;
using System.Text.Json.Nodes;
using Lifecycle.Interfaces.Grains;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Lifecycle.Bench;

/// <summary>Counts, and pages of "offline for over an hour", over HTTP on a store of a million lifecycles.</summary>
internal static class FleetQueries
{
    private const int Lifecycles = 1_000_000;

    public static async Task RunAsync()
    {
        using var scratch = new Scratch();
        var watch = Stopwatch.StartNew();
        await scratch.FillAsync(Lifecycles);
        Console.WriteLine($"{Lifecycles:N0} lifecycles imported in {watch.Elapsed.TotalSeconds:N0} s");
        var gateway = ServerProcess.FreePort();
        using var server = await ServerProcess.StartAsync("--store", scratch.Store, "--gateway-port", $"{gateway}");
        var (counts, first) = await TimeAsync(server, "counts");
        var rest = new List<double>();
        while (rest.Count < 21)
        {
            rest.Add((await TimeAsync(server, "counts")).Milliseconds);
        }

        Console.WriteLine($"counts: first {first:N1} ms, median {Load.Median(rest):N1} ms   {counts.ToJsonString()}");
        var (pages, found, after) = (new List<double>(), 0, "");
        do
        {
            var (page, time) = await TimeAsync(server, $"lifecycles?state=offline&longerThan=1h&limit=1000&after={after}");
            (found, after) = (found + page["items"]!.AsArray().Count, page["next"]?.ToString());
            pages.Add(time);
        }
        while (after is not null);

        Console.WriteLine($"pages of 1,000 offline for over an hour: first {pages[0]:N1} ms, median {Load.Median(pages):N1} ms, slowest {pages.Max():N1} ms   ({found:N0} found)");
        Console.WriteLine($"lifecycles activated: {await ActiveAsync(gateway)}");
    }

    private static async Task<(JsonNode Answer, double Milliseconds)> TimeAsync(ServerProcess server, string path)
    {
        var watch = Stopwatch.StartNew();
        var text = await server.Http.GetStringAsync($"/v1/machines/node/{path}");
        var time = watch.Elapsed.TotalMilliseconds;
        return (JsonNode.Parse(text)!, time);
    }

    private static async Task<int> ActiveAsync(int gateway)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleansClient(client => client.UseLocalhostClustering(gateway));
        using var host = builder.Build();
        await host.StartAsync();
        return (await host.Services.GetRequiredService<IGrainFactory>().GetGrain<IManagementGrain>(0).GetActiveGrains(LifecycleGrainType.Type)).Count;
    }
}
