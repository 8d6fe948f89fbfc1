using Lifecycle.Core.Values;
using Lifecycle.Steps.Versions;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Output;

/// <summary>A deploy's report, for people.</summary>
internal static class DeployPrinter
{
    public static void Print(DeployBody report, bool isDryRun)
    {
        Say(Headline(report, isDryRun));
        if (report.Added.Count > 0)
        {
            Say($"States added: {string.Join(", ", report.Added)}");
        }

        if (report.Removed.Count > 0)
        {
            Say($"States removed: {string.Join(", ", report.Removed)}");
        }

        PrintStranded(report, isDryRun);
        var verb = report.Deployed ? "will" : "would";
        PrintLoss(report.LostHistory, "lifecycle", $"{verb} lose history", report.LostHistoryReasons);
        PrintLoss(report.UnfitDeadlines, "pending deadline", $"{verb} be ignored", report.UnfitReasons);
        if (report.Replay is { } replay)
        {
            PrintReplay(replay, isSample: replay.Lifecycles < report.Lifecycles);
        }
    }

    private static string Headline(DeployBody report, bool isDryRun)
    {
        var name = Text.Quote(report.Machine);
        if (report.Unchanged)
        {
            return $"This is version {report.Version} of {name} already.";
        }

        if (report.Deployed)
        {
            var headline = $"Deployed version {report.Version} of {name}.";
            if (report.Lifecycles != 0)
            {
                var lifecycles = Tables.Count(report.Lifecycles, "lifecycle");
                headline += $" Migrating {lifecycles}, each when it is touched or swept.";
            }

            return headline;
        }

        if (isDryRun)
        {
            return $"Dry run of version {report.Version} of {name}. Nothing was changed.";
        }

        return $"Version {report.Version} of {name} was not deployed.";
    }

    private static void PrintStranded(DeployBody report, bool isDryRun)
    {
        if (report.Stranded > 0 || isDryRun)
        {
            var lifecycles = Tables.Count(report.Lifecycles, "lifecycle");
            Say($"{Tables.Number(report.Stranded)} of {lifecycles} would be stranded.");
        }

        Tables.PrintCounts("Stranded in", "Lifecycles", report.StrandedByState);
        if (MachineVersions.NeedsMapping(report.Reason))
        {
            Say($"{report.Reason} Give each state a place with --migrate OLD=NEW, or with \"migrate\" in the chart.");
        }
        else if (report.Reason is { } reason)
        {
            Say(reason);
        }
    }

    private static void PrintLoss(long count, string noun, string fate, IReadOnlyList<string>? reasons)
    {
        if (count == 0)
        {
            return;
        }

        Say($"{Tables.Count(count, noun)} {fate}.");
        foreach (var reason in reasons ?? [])
        {
            Say($"  {reason}");
        }
    }

    private static void PrintReplay(ReplayBody replay, bool isSample)
    {
        var entries = Tables.Count(replay.Entries, "entry", "entries");
        var lifecycles = Tables.Count(replay.Lifecycles, "lifecycle");
        var remark = isSample ? " That is a sample; --sample all replays everything." : "";
        Say($"Replayed {entries} of {lifecycles}, up to {Tables.Time(replay.Until)}.{remark}");

        var differing = Tables.Count(replay.Differing, "lifecycle");
        var deadlines = Tables.Count(replay.ReplayedFirings, "deadline");
        Say($"{differing} would have decided differently. "
            + $"{deadlines} would have fired, where {Tables.Number(replay.RecordedFirings)} did.");

        Tables.Print(["Lifecycle", "Version", "Time", "Recorded", "Would have been"], replay.Examples.Select(RowOf));
    }

    private static object[] RowOf(DifferenceBody example) =>
        [example.Subject, example.Version, Tables.Time(example.Time), example.Recorded, example.Replayed];

    private static void Say(string line) => Console.Write($"{Text.Printable(line)}\n");
}
