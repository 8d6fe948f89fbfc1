using System.CommandLine;
using System.Text.Json;
using Lifecycle.Charts;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Silo;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle verify</c>.</summary>
internal static class VerifyCommand
{
    public static Command Create()
    {
        var (machine, store, json) = (Shared.Machine(), Shared.Store(), Shared.Json());
        var chartPath = new Option<string>("--chart") { Description = "Replay through this chart file, in place of the one in the store." };
        var command = new Command("verify", "Replay every journal of a machine, and name the first decision that differs.") { machine, store, chartPath, json };
        command.SetAction(async (args, cancellationToken) =>
        {
            var chart = args.GetValue(chartPath) is { } path ? Chart.Load(path) : null;
            await using var silo = await EmbeddedSilo.StartAsync(args.GetRequiredValue(store), SiloRole.Read);
            var fleet = silo.Client.Fleet(args.GetRequiredValue(machine));
            var result = await (chart is null ? fleet.VerifyAsync(cancellationToken) : fleet.VerifyAsync(chart, null, cancellationToken));
            if (args.GetValue(json))
            {
                JsonOutput.Print(writer => Write(writer, result));
            }
            else
            {
                Console.WriteLine(Text.Printable(Describe(result)));
            }

            return result.Mismatch is null ? ExitCodes.Done : ExitCodes.FoundSomethingWrong;
        });
        return command;
    }

    private static string Describe(Verification result) => result is { Mismatch: { } mismatch, Entry: { } entry }
        ? $"Lifecycle {Text.Quote(entry.Subject)} differs at version {entry.Version}, on {Text.Quote(entry.Event.Type)} at {Tables.Time(entry.Time)}, "
            + $"in its {JournalJson.Word(mismatch.Kind)}: the journal has {mismatch.Recorded}, and the replay gives {mismatch.Replayed}."
        : $"Replayed {Tables.Count(result.Entries, "entry", "entries")} of {Tables.Count(result.Lifecycles, "lifecycle")}. Every decision is the same."
            + (result.Skipped == 0 ? "" : $" {Tables.Number(result.Skipped)} were decided by C#, and were taken as they are.");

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
