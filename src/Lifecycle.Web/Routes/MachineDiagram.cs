using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using Lifecycle.Charts;
using Lifecycle.Charts.Diagrams;
using Lifecycle.Charts.Model;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The picture of one version of a machine. A chart is laid out once. A C# machine's grows with what is seen in its journals.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A SemaphoreSlim whose wait handle is never asked for holds nothing to dispose of.")]
internal sealed class MachineDiagram(Fleet fleet, int version)
{
    private const int SampledStates = 16;
    private const int JournalsPerState = 4;
    private const int EntriesPerJournal = 100;

    private static readonly TimeSpan SampleEvery = TimeSpan.FromMinutes(1);

    // Laying out is slow, so callers queue for one result and do not each make their own.
    private readonly SemaphoreSlim _turn = new(1);
    private readonly SeenChart _seen = new(fleet.Machine);
    private DiagramBody? _final;
    private long? _sampled;

    public async Task<DiagramBody> DrawAsync(MachineInfo machine, string? subject, CancellationToken cancellationToken)
    {
        await _turn.WaitAsync(cancellationToken);
        try
        {
            if (_final is null && await fleet.Client.Cluster.AskAsync(grain => grain.Chart(fleet.Machine, version), cancellationToken) is { } file)
            {
                _final = await PaintAsync(observed: false, () => Sketch.DrawForCounts(((IChart)Chart.Parse(file.Text, $"{fleet.Machine}.{file.Format}")).Definition));
            }

            return _final ?? await ObserveAsync(machine, subject, cancellationToken);
        }
        finally
        {
            _turn.Release();
        }
    }

    /// <summary>It can take seconds, so it gets a thread that is not the silo's. It goes on if its caller leaves, for the next to find.</summary>
    private async Task<DiagramBody> PaintAsync(bool observed, Func<string> draw)
    {
        try
        {
            return new(version, observed, await Task.Factory.StartNew(draw, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default));
        }
        catch (ChartException error)
        {
            return new(version, observed, Reason: error.Message);
        }
    }

    private async Task<DiagramBody> ObserveAsync(MachineInfo machine, string? subject, CancellationToken cancellationToken)
    {
        List<string> subjects = subject is null ? [] : [subject];
        var isDue = _sampled is not { } last || Stopwatch.GetElapsedTime(last) > SampleEvery;
        if (isDue)
        {
            // A few from each state, since those in a rare one have made the rare transitions.
            var recent = await fleet.Client.Cluster.AskAsync(
                grain => grain.RecentCount(fleet.Machine, TimeSpan.MaxValue), cancellationToken);
            var states = recent.Counts.States;
            var pages = await Task.WhenAll(states.OrderBy(state => state.Value).Take(SampledStates)
                .Select(state => fleet.ListAsync(state.Key, limit: JournalsPerState, cancellationToken: cancellationToken)));
            subjects.AddRange(pages.SelectMany(page => page.Items).Select(item => item.Subject));
            _seen.Add(version == machine.Version ? machine.States ?? states.Keys : []);
        }

        var journals = await Task.WhenAll(subjects.Distinct().Select(id => LatestAsync(id, cancellationToken)));
        foreach (var entry in journals.SelectMany(entries => entries).Where(entry => entry.MachineVersion == version && entry.Cause is not (Cause.Operator or Cause.Migration)))
        {
            _seen.Add(entry.Cause == Cause.Start ? [] : entry.From, entry.Event.Type, entry.To);
        }

        _sampled = isDue && subjects.Count > 0 ? Stopwatch.GetTimestamp() : _sampled;
        return await PaintAsync(observed: true, _seen.Draw);
    }

    private async Task<IReadOnlyList<JournalEntry>> LatestAsync(string id, CancellationToken cancellationToken) => await fleet.ReadAsync(id, cancellationToken) is { } status
        ? (await fleet.JournalAsync(id, Math.Max(0, status.Version - EntriesPerJournal).ToString(CultureInfo.InvariantCulture), EntriesPerJournal, cancellationToken)).Items
        : [];
}
