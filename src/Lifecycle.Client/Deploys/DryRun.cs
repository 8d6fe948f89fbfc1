using Lifecycle.Client.History;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Replays;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Client.Deploys;

/// <summary>Walks a fleet's journals, or the ends of some, through a <see cref="JournalTrial"/> each.</summary>
/// <param name="fleet">The lifecycles.</param>
/// <param name="versions">The machine's versions, ending with the new one.</param>
/// <param name="options">How much to replay.</param>
/// <param name="lifecycles">How many lifecycles the fleet has.</param>
internal sealed class DryRun(Fleet fleet, MachineVersions versions, DeployOptions options, long lifecycles)
{
    private const int MaxExamples = 10;
    private const int TailsAtOnce = 8;
    private const int ProgressEvery = 100;

    private readonly Translation _translation = new(versions);
    private readonly List<ReplayDifference> _examples = [];
    private ReplayReport _report = new();

    /// <param name="latest">The time of the fleet's latest entry, if that is known.</param>
    /// <param name="cancellationToken">Stops it.</param>
    public async Task<ReplayReport> RunAsync(long latest, CancellationToken cancellationToken)
    {
        _report = _report with { Until = options.Until ?? new(latest, TimeSpan.Zero) };
        if (options.Sample is { } size)
        {
            await ReplayTailsAsync(await DrawSampleAsync(size, cancellationToken), cancellationToken);
        }
        else
        {
            await ReplayAllAsync(cancellationToken);
        }

        return _report with
        {
            Examples = _examples,
            UnfitEvents = _translation.UnfitEvents,
            UnfitReasons = _translation.Misfits.All,
        };
    }

    private async Task ReplayAllAsync(CancellationToken cancellationToken)
    {
        JournalTrial? trial = null;
        await foreach (var (id, page) in JournalWalk.PagesAsync(fleet, cancellationToken))
        {
            if (trial is not null && trial.Subject != id)
            {
                Finish(trial, lifecycles);
                trial = null;
            }

            trial ??= new(id, _translation, page.Cut?.Mode);
            Feed(trial, page.Entries.Decode(id));
        }

        if (trial is not null)
        {
            Finish(trial, lifecycles);
        }
    }

    /// <summary>Picks ids at even steps through the fleet, and finds its latest change of state on the way.</summary>
    private async Task<List<string>> DrawSampleAsync(int size, CancellationToken cancellationToken)
    {
        List<string> ids = [];
        long seen = 0;
        string? after = null;
        do
        {
            var page = await fleet.ListAsync(
                after: after, limit: Fleet.MaxPageSize, cancellationToken: cancellationToken);
            foreach (var item in page.Items)
            {
                if (ids.Count < size && seen * size >= ids.Count * lifecycles)
                {
                    ids.Add(item.Subject);
                }

                if (options.Until is null && item.Since > _report.Until)
                {
                    _report = _report with { Until = item.Since };
                }

                seen++;
            }

            after = page.Next;
        }
        while (after is not null);
        return ids;
    }

    private async Task ReplayTailsAsync(List<string> ids, CancellationToken cancellationToken)
    {
        foreach (var some in ids.Chunk(TailsAtOnce))
        {
            var tails = await Task.WhenAll(some.Select(id => JournalTail.ReadAsync(fleet, id, cancellationToken)));
            foreach (var tail in tails)
            {
                // One whose last entries are all too late cannot be tried, and must not count as deciding the same.
                if (tail.Entries is [var first, ..] && IsTooLate(first))
                {
                    continue;
                }

                var trial = new JournalTrial(tail.Subject, _translation, tail.ModeBefore);
                Feed(trial, tail.Entries);
                Finish(trial, ids.Count);
            }
        }
    }

    private bool IsTooLate(JournalEntry entry) => entry.Time > options.Until;

    private void Feed(JournalTrial trial, IEnumerable<JournalEntry> entries)
    {
        foreach (var entry in entries)
        {
            if (!IsTooLate(entry))
            {
                trial.Feed(entry);
            }
        }
    }

    private void Finish(JournalTrial trial, long total)
    {
        trial.Advance(_report.Until.UtcTicks);
        _report = _report with
        {
            Lifecycles = _report.Lifecycles + 1,
            Entries = _report.Entries + trial.Entries,
            RecordedFirings = _report.RecordedFirings + trial.RecordedFirings,
            ReplayedFirings = _report.ReplayedFirings + trial.ReplayedFirings,
        };
        if (trial.First is { } divergence)
        {
            NoteDifference(trial.Subject, divergence);
        }

        if (_report.Lifecycles % ProgressEvery == 0)
        {
            options.Progress?.Report(new() { IsReplaying = true, Done = _report.Lifecycles, Total = total });
        }
    }

    private void NoteDifference(string subject, Divergence divergence)
    {
        _report = _report with { Differing = _report.Differing + 1 };
        if (_examples.Count < MaxExamples)
        {
            _examples.Add(new()
            {
                Subject = subject,
                Version = divergence.Version,
                Time = divergence.Time,
                Recorded = divergence.Recorded,
                Replayed = divergence.Replayed,
            });
        }
    }
}
