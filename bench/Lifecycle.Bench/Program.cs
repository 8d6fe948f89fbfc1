namespace Lifecycle.Bench;

internal static class Program
{
    private static readonly Dictionary<string, Func<Task>> Benchmarks = new()
    {
        ["compare"] = () => Comparison.RunAsync(asJson: false),
        ["compare --json"] = () => Comparison.RunAsync(asJson: true),
        ["paths"] = Paths.RunAsync,
        ["million"] = Million.RunAsync,
        ["lateness"] = Lateness.RunAsync,
        ["run-files"] = RunFiles.RunAsync,
        ["group-commit"] = GroupCommit.RunAsync,
        ["fleet-queries"] = FleetQueries.RunAsync,
        ["fleet-scenarios"] = FleetScenarios.RunAsync,
        ["console"] = ConsoleLoad.RunAsync,
        ["deploy"] = Deploys.RunAsync,
        ["overload"] = Overload.RunAsync,
        ["postgres-costs"] = PostgresCosts.RunAsync,
        ["webhook-outage"] = WebhookOutage.RunAsync,
        ["long-backlog"] = LongBacklog.RunAsync,
    };

    private static async Task<int> Main(string[] args)
    {
        if (args is [Worker.Command, .. var rest])
        {
            return await Worker.MainAsync(rest);
        }

        if (!Benchmarks.TryGetValue(string.Join(' ', args), out var run))
        {
            await Console.Error.WriteLineAsync($"Name one benchmark: {string.Join(", ", Benchmarks.Keys)}");
            return 2;
        }

        await run();
        return 0;
    }
}
