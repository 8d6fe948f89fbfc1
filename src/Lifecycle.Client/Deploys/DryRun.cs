namespace Lifecycle;

/// <summary>Replays all of a fleet's journals, or the ends of some, through a new version, in bounded memory.</summary>
internal sealed class DryRun(Fleet fleet, MachineVersions versions, DeployOptions options, long lifecycles)
{
    private const int SampledEntries = 1_000;
    private const int MaxLookBack = 5_000;
    private const int LookBackPage = 250;
    private const int MaxExamples = 10;

    private readonly List<ReplayDifference> _examples = [];
    private readonly Dictionary<(int, Value), string[]?> _renamed = [];
    private readonly Misfits _misfits = new();
    private ReplayReport _report = new();
    private long? _sampled;

    /// <param name="latest">The time of the fleet's latest entry, if that is known.</param>
    /// <param name="cancellationToken">Stops it.</param>
    public async Task<ReplayReport> RunAsync(long latest, CancellationToken cancellationToken)
    {
        _report = _report with { Until = options.Until ?? new(latest, TimeSpan.Zero) };
        await (options.Sample is { } size ? ReplaySampleAsync(size, cancellationToken) : ReplayAllAsync(cancellationToken));
        return _report with { Examples = _examples, UnfitReasons = _misfits.All };
    }

    private async Task ReplayAllAsync(CancellationToken cancellationToken)
    {
        WhatIf? replay = null;
        await foreach (var (id, page) in JournalWalk.PagesAsync(fleet, cancellationToken))
        {
            if (replay?.Subject != id)
            {
                Finish(replay);
                replay = new(id, versions, _renamed, _misfits, page.Cut?.Mode);
            }

            Feed(replay, page.Entries.Decode(id));
        }

        Finish(replay);
    }

    private async Task ReplaySampleAsync(int size, CancellationToken cancellationToken)
    {
        List<string> ids = [];
        long seen = 0;
        string? after = null;
        do
        {
            var page = await fleet.ListAsync(after: after, limit: Fleet.MaxPageSize, cancellationToken: cancellationToken);
            foreach (var item in page.Items)
            {
                ids.AddRange(ids.Count < size && seen++ * size >= ids.Count * lifecycles ? [item.Subject] : []);
                _report = options.Until is null && item.Since > _report.Until ? _report with { Until = item.Since } : _report;
            }

            after = page.Next;
        }
        while (after is not null);

        _sampled = ids.Count;
        foreach (var some in ids.Chunk(8))
        {
            foreach (var (id, (entries, start)) in some.Zip(await Task.WhenAll(some.Select(id => EndOfAsync(id, cancellationToken)))))
            {
                var replay = new WhatIf(id, versions, _renamed, _misfits, start);
                Feed(replay, entries);

                // One whose last entries are all too late was not tried, and must not count as deciding the same.
                Finish(entries is [var first, ..] && first.Time > options.Until ? null : replay);
            }
        }
    }

    /// <summary>A journal's last entries, and the mode before them if that is known.</summary>
    private async Task<(List<JournalEntry>, Value?)> EndOfAsync(string id, CancellationToken cancellationToken)
    {
        List<JournalEntry> entries = [];
        var version = (await fleet.JournalPageAsync(id, long.MaxValue - 1, 1, cancellationToken))?.Version ?? 0;
        Value? start = null;
        for (var after = Math.Max(0, version - SampledEntries); after < version && await fleet.JournalPageAsync(id, after, Fleet.MaxPageSize, cancellationToken) is { Entries.Count: > 0 } page; after = page.Entries.Last)
        {
            entries.AddRange(page.Entries.Decode(id));
            start ??= page.Cut?.Mode ?? (page.Entries.Last == page.Version && entries.TrueForAll(entry => entry.Mode is null) ? new(page.ModeName, page.ModeData) : null);
        }

        return (entries, start ?? (entries is [{ Version: > 1 } first, ..] ? await ModeBeforeAsync(id, first.Version, cancellationToken) : null));
    }

    /// <summary>Looks back a bounded way for the entry that last changed the mode. Failing that, the replay begins at the next that does.</summary>
    private async Task<Value?> ModeBeforeAsync(string id, long version, CancellationToken cancellationToken)
    {
        for (var end = version - 1; end > Math.Max(0, version - MaxLookBack); end -= LookBackPage)
        {
            var (after, count) = (Math.Max(0, end - LookBackPage), (int)Math.Min(end, LookBackPage));
            var page = await fleet.JournalPageAsync(id, after, count, cancellationToken);
            if (page is null || page.Entries.Last < end)
            {
                break;
            }

            if ((page.Entries.Decode(id).LastOrDefault(entry => entry.Version <= end && entry.Mode is not null)?.Mode ?? page.Cut?.Mode) is { } mode)
            {
                return mode;
            }
        }

        return null;
    }

    private void Feed(WhatIf replay, IEnumerable<JournalEntry> entries)
    {
        foreach (var entry in entries.Where(entry => !(entry.Time > options.Until)))
        {
            replay.Feed(entry);
        }
    }

    private void Finish(WhatIf? replay)
    {
        if (replay is null)
        {
            return;
        }

        replay.Advance(_report.Until.UtcTicks);
        _examples.AddRange(replay.Difference is { } difference && _examples.Count < MaxExamples ? [difference] : []);
        _report = _report with
        {
            Lifecycles = _report.Lifecycles + 1,
            Entries = _report.Entries + replay.Entries,
            Differing = _report.Differing + (replay.Difference is null ? 0 : 1),
            UnfitEvents = _report.UnfitEvents + replay.UnfitEvents,
            RecordedFirings = _report.RecordedFirings + replay.RecordedFirings,
            ReplayedFirings = _report.ReplayedFirings + replay.ReplayedFirings,
        };
        (_report.Lifecycles % 100 == 0 ? options.Progress : null)?.Report(new() { IsReplaying = true, Done = _report.Lifecycles, Total = _sampled ?? lifecycles });
    }
}
