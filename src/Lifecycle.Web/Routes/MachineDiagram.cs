using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using Lifecycle.Charts;
using Lifecycle.Charts.Diagrams;
using Lifecycle.Charts.Model;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>
/// The picture of one version of a machine. A chart is laid out once.
/// A C# machine's picture grows with what is seen in its journals.
/// </summary>
[SuppressMessage(
    "Design",
    "CA1001",
    Justification = "A SemaphoreSlim whose wait handle is never asked for holds nothing to dispose of.")]
internal sealed class MachineDiagram(Fleet fleet, int version)
{
    private const int SampledStates = 16;
    private const int JournalsPerState = 4;
    private const int EntriesPerJournal = 100;

    private static readonly TimeSpan SampleEvery = TimeSpan.FromMinutes(1);

    // Laying out is slow, so callers queue for one result and do not each make their own.
    private readonly SemaphoreSlim _oneAtATime = new(1);
    private readonly SeenChart _seen = new(fleet.Machine);
    private DiagramBody? _chartPicture;
    private long? _sampledAt;

    public async Task<DiagramBody> DrawAsync(MachineInfo machine, string? subject, CancellationToken cancellationToken)
    {
        await _oneAtATime.WaitAsync(cancellationToken);
        try
        {
            _chartPicture ??= await DrawChartAsync(cancellationToken);
            if (_chartPicture is not null)
            {
                return _chartPicture;
            }

            await ObserveAsync(machine, subject, cancellationToken);
            return await PaintAsync(observed: true, _seen.Draw);
        }
        finally
        {
            _oneAtATime.Release();
        }
    }

    /// <summary>Returns null for a C# machine, which has no chart.</summary>
    private async Task<DiagramBody?> DrawChartAsync(CancellationToken cancellationToken)
    {
        var file = await fleet.Client.Cluster.AskAsync(grain => grain.Chart(fleet.Machine, version), cancellationToken);
        if (file is null)
        {
            return null;
        }

        return await PaintAsync(observed: false, () =>
        {
            IChart chart = Chart.Parse(file.Text, $"{fleet.Machine}.{file.Format}");
            return Sketch.DrawForCounts(chart.Definition);
        });
    }

    /// <summary>
    /// Drawing can take seconds, so it gets a thread that is not the silo's.
    /// It goes on if its caller leaves, for the next to find.
    /// </summary>
    private async Task<DiagramBody> PaintAsync(bool observed, Func<string> draw)
    {
        try
        {
            var svg = await Task.Factory.StartNew(
                draw,
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default);
            return new(version, observed, svg);
        }
        catch (ChartException error)
        {
            return new(version, observed, Reason: error.Message);
        }
    }

    /// <summary>Learns transitions from one lifecycle's journal, and from a sample of others if that is due.</summary>
    private async Task ObserveAsync(MachineInfo machine, string? subject, CancellationToken cancellationToken)
    {
        List<string> subjects = subject is null ? [] : [subject];
        var isSampleDue = _sampledAt is not { } last || Stopwatch.GetElapsedTime(last) > SampleEvery;
        if (isSampleDue)
        {
            var recent = await fleet.Client.Cluster.AskAsync(
                grain => grain.RecentCount(fleet.Machine, TimeSpan.MaxValue),
                cancellationToken);
            var counts = recent.Counts.States;
            subjects.AddRange(await SampleAsync(counts, cancellationToken));
            var knownStates = machine.States ?? counts.Keys;
            _seen.Add(version == machine.Version ? knownStates : []);
        }

        var journals = await Task.WhenAll(subjects.Distinct().Select(id => LatestEntriesAsync(id, cancellationToken)));
        foreach (var entry in journals.SelectMany(entries => entries).Where(IsDecidedByThisVersion))
        {
            var from = entry.Cause == Cause.Start ? [] : entry.From;
            _seen.Add(from, entry.Event.Type, entry.To);
        }

        if (isSampleDue && subjects.Count > 0)
        {
            _sampledAt = Stopwatch.GetTimestamp();
        }
    }

    /// <summary>A few lifecycles from each state, since those in a rare one have made the rare transitions.</summary>
    private async Task<IEnumerable<string>> SampleAsync(
        IReadOnlyDictionary<string, long> counts,
        CancellationToken cancellationToken)
    {
        var rarestStates = counts.OrderBy(count => count.Value).Take(SampledStates).Select(count => count.Key);
        var pages = await Task.WhenAll(rarestStates.Select(state =>
            fleet.IndexPageAsync(new(state, LongerThan: null), after: null, JournalsPerState, cancellationToken)));
        return pages.SelectMany(page => page.Items).Select(item => item.Subject);
    }

    private bool IsDecidedByThisVersion(JournalEntry entry) =>
        entry.MachineVersion == version && entry.Cause is not (Cause.Operator or Cause.Migration or Cause.Clock);

    private async Task<IReadOnlyList<JournalEntry>> LatestEntriesAsync(string id, CancellationToken cancellationToken)
    {
        var status = await fleet.ReadAsync(id, cancellationToken);
        if (status is null)
        {
            return [];
        }

        var after = Math.Max(0, status.Version - EntriesPerJournal).ToString(CultureInfo.InvariantCulture);
        var page = await fleet.JournalAsync(id, after, EntriesPerJournal, cancellationToken);
        return page.Items;
    }
}
