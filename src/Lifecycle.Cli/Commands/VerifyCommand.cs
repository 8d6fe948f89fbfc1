using System.CommandLine;
using System.Text.Json;
using Lifecycle.Charts;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Silo;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle verify</c>.</summary>
internal sealed class VerifyCommand : Command
{
    private readonly Argument<string> _machine = CommonArguments.Machine();
    private readonly Option<string> _store = CommonArguments.Store();
    private readonly Option<bool> _json = CommonArguments.Json();

    private readonly Option<string> _chart = new("--chart")
    {
        Description = "Replay through this chart file, in place of the one in the store.",
    };

    public VerifyCommand()
        : base("verify", "Replay every journal of a machine, and name the first decision that differs.")
    {
        Add(_machine);
        Add(_store);
        Add(_chart);
        Add(_json);
        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult args, CancellationToken cancellationToken)
    {
        Chart? chart = null;
        if (args.GetValue(_chart) is { } path)
        {
            chart = Chart.Load(path);
        }

        await using var silo = await EmbeddedSilo.StartAsync(args.GetRequiredValue(_store), SiloRole.Read);
        var fleet = silo.Client.Fleet(args.GetRequiredValue(_machine));
        var result = await VerifyAsync(fleet, chart, cancellationToken);
        if (args.GetValue(_json))
        {
            JsonOutput.Print(writer => Write(writer, result));
        }
        else
        {
            Console.WriteLine(Text.Printable(Describe(result)));
        }

        return result.Mismatch is null ? ExitCodes.Done : ExitCodes.FoundSomethingWrong;
    }

    private static Task<Verification> VerifyAsync(Fleet fleet, Chart? chart, CancellationToken cancellationToken)
    {
        if (chart is null)
        {
            return fleet.VerifyAsync(cancellationToken);
        }

        return fleet.VerifyAsync(chart, null, cancellationToken);
    }

    private static string Describe(Verification result)
    {
        if (result is { Mismatch: { } mismatch, Entry: { } entry })
        {
            return $"Lifecycle {Text.Quote(entry.Subject)} differs at version {entry.Version}, "
                + $"on {Text.Quote(entry.Event.Type)} at {Tables.Time(entry.Time)}, "
                + $"in its {JournalJson.Word(mismatch.Kind)}: "
                + $"the journal has {mismatch.Recorded}, and the replay gives {mismatch.Replayed}.";
        }

        var entries = Tables.Count(result.Entries, "entry", "entries");
        var lifecycles = Tables.Count(result.Lifecycles, "lifecycle");
        var text = $"Replayed {entries} of {lifecycles}. Every decision is the same.";
        if (result.Skipped != 0)
        {
            text += $" {Tables.Number(result.Skipped)} were decided by C#, and were taken as they are.";
        }

        return text;
    }

    private static void Write(Utf8JsonWriter json, Verification result)
    {
        json.WriteStartObject();
        json.WriteNumber("lifecycles", result.Lifecycles);
        json.WriteNumber("entries", result.Entries);
        json.WriteNumber("skipped", result.Skipped);
        if (result is { Mismatch: { } mismatch, Entry: { } entry })
        {
            json.WriteStartObject("mismatch");
            json.WriteString("subject", entry.Subject);
            json.WriteNumber("version", entry.Version);
            json.WriteString("kind", JournalJson.Word(mismatch.Kind));
            json.WriteString("recorded", mismatch.Recorded);
            json.WriteString("replayed", mismatch.Replayed);
            json.WriteEndObject();
        }
        else
        {
            json.WriteNull("mismatch");
        }

        json.WriteEndObject();
    }
}
