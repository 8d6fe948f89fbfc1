using System.CommandLine;
using Lifecycle.Cli.Output;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle count</c>.</summary>
internal sealed class CountCommand() : RemoteCommand("count", "Count a machine's lifecycles by state.")
{
    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var counts = await api.GetAsync<CountsBody>("/counts");
        return Print(args, counts, PrintCounts);
    }

    private static void PrintCounts(CountsBody counts)
    {
        Tables.PrintCounts("State", "Lifecycles", counts.States);
        Console.WriteLine($"{Tables.Count(counts.Total, "lifecycle")} in all.");
    }
}
