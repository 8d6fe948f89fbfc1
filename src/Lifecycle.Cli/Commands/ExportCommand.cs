using System.CommandLine;
using Lifecycle.Cli.Output;
using Lifecycle.Silo;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle export</c>.</summary>
internal static class ExportCommand
{
    public static Command Create()
    {
        var (machine, store) = (Shared.Machine(), Shared.Store());
        var command = new Command("export", "Print every journal entry of a machine as JSON Lines, each lifecycle's in order.") { machine, store };
        command.SetAction(async (args, cancellationToken) =>
        {
            await using var silo = await EmbeddedSilo.StartAsync(args.GetRequiredValue(store), SiloRole.Read);
            using var lines = new JsonOutput();
            await foreach (var entry in silo.Client.Fleet(args.GetRequiredValue(machine)).ExportAsync(cancellationToken))
            {
                lines.WriteLine(EntryBody.Of(entry));
            }

            return ExitCodes.Done;
        });
        return command;
    }
}
