using System.CommandLine;
using Lifecycle.Cli.Output;
using Lifecycle.Silo;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle export</c>.</summary>
internal sealed class ExportCommand : Command
{
    private readonly Argument<string> _machine = CommonArguments.Machine();
    private readonly Option<string> _store = CommonArguments.Store();

    public ExportCommand()
        : base("export", "Print every journal entry of a machine as JSON Lines, each lifecycle's in order.")
    {
        Add(_machine);
        Add(_store);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult args, CancellationToken cancellationToken)
    {
        await using var silo = await EmbeddedSilo.StartAsync(args.GetRequiredValue(_store), SiloRole.Read);
        using var lines = new JsonOutput();
        var fleet = silo.Client.Fleet(args.GetRequiredValue(_machine));
        await foreach (var entry in fleet.ExportAsync(cancellationToken))
        {
            lines.WriteLine(EntryBody.Of(entry));
        }

        return ExitCodes.Done;
    }
}
