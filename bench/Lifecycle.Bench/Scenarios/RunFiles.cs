using System.Diagnostics;
using System.Text.Json.Nodes;

namespace Lifecycle.Bench;

/// <summary><c>lifecycle run</c> on files of a million and of ten million rows, each over 10,000 lifecycles and in order of time.</summary>
internal static class RunFiles
{
    public static async Task RunAsync()
    {
        foreach (var rows in (int[])[1_000_000, 10_000_000])
        {
            using var scratch = new Scratch();
            var path = Path.ChangeExtension(scratch.Chart, "csv");
            await File.WriteAllLinesAsync(
                path, Enumerable.Range(0, rows).Select(row => $"node-{Random.Shared.Next(10_000)},{(row % 7 == 0 ? "down" : "heartbeat")},{1_700_000_000 + row}").Prepend("subject,event,time"));
            var (watch, memory) = (Stopwatch.StartNew(), 0L);
            using var tool = Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "Lifecycle.Cli.dll"), "run", scratch.Chart, path, "--store", scratch.Store, "--json"])
            {
                RedirectStandardOutput = true,
            })!;
            var output = tool.StandardOutput.ReadToEndAsync();
            while (await Task.WhenAny(output, Task.Delay(200)) != output)
            {
                tool.Refresh();
                memory = tool.HasExited ? memory : Math.Max(memory, tool.PeakWorkingSet64);
            }

            _ = (int)JsonNode.Parse(await output)!["rows"]! == rows ? 0 : throw new InvalidOperationException(await output);
            Console.WriteLine($"{rows,10:N0} rows: {watch.Elapsed.TotalSeconds,6:N1} s, at most {memory >> 20} MiB");
        }
    }
}
