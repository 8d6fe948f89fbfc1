using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Output;

/// <summary>A deploy's report, for people.</summary>
internal static class DeployPrinter
{
    public static void Print(DeployBody report, bool isDryRun)
    {
        var name = Text.Quote(report.Machine);
        Say(report.Unchanged ? $"This is version {report.Version} of {name} already."
            : report.Deployed ? $"Deployed version {report.Version} of {name}.{(report.Lifecycles == 0 ? "" : $" Migrating {Tables.Count(report.Lifecycles, "lifecycle")}, each when it is touched or swept.")}"
            : isDryRun ? $"Dry run of version {report.Version} of {name}. Nothing was changed."
            : $"Version {report.Version} of {name} was not deployed.");
        Say(report.Added.Count == 0 ? null : $"States added: {string.Join(", ", report.Added)}");
        Say(report.Removed.Count == 0 ? null : $"States removed: {string.Join(", ", report.Removed)}");
        Say(report.Stranded > 0 || isDryRun ? $"{Tables.Number(report.Stranded)} of {Tables.Count(report.Lifecycles, "lifecycle")} would be stranded." : null);
        Tables.Print(["Stranded in", "Lifecycles"], report.StrandedByState.Select(state => new object[] { state.Key, state.Value }));
        Say(report.Stranded == 0 ? null : $"{report.Reason} Give each state a place with --migrate OLD=NEW, or with \"migrate\" in the chart.");
        if (report.Replay is not { } replay)
        {
            return;
        }

        Say($"Replayed {Tables.Count(replay.Entries, "entry", "entries")} of {Tables.Count(replay.Lifecycles, "lifecycle")}, up to {Tables.Time(replay.Until)}"
            + (replay.Lifecycles < report.Lifecycles ? ". That is a sample; --sample all replays everything." : "."));
        Say($"{Tables.Count(replay.Differing, "lifecycle")} would have decided differently. {Tables.Count(replay.ReplayedFirings, "deadline")} would have fired, where {Tables.Number(replay.RecordedFirings)} did.");
        Tables.Print(["Lifecycle", "Version", "Time", "Recorded", "Would have been"], replay.Examples.Select(e => new object[] { e.Subject, e.Version, Tables.Time(e.Time), e.Recorded, e.Replayed }));
    }

    private static void Say(string? line) => Console.Write(line is null ? "" : $"{Text.Printable(line)}\n");
}
