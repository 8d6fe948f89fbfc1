using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Steps.Records;

/// <summary>
/// The rules for which event ids a record remembers, and for how long. It keeps three kinds apart, so that none pushes
/// out another: those that callers sent alone, those that they sent in batches, and those that we made up.
/// </summary>
/// <param name="record">The record to start from.</param>
/// <param name="window">The limit <see cref="LifecycleLimits.RememberedEventIds"/>.</param>
internal struct IdWindow(LifecycleRecord record, int window)
{
    /// <summary>For so long, neither retention nor the wish for a small record makes us forget a caller's id.</summary>
    public static readonly TimeSpan KeptFor = TimeSpan.FromDays(1);

    public EventIds Alone { get; private set; } = record.Ids;

    public EventIds Made { get; private set; } = record.MadeIds;

    public BatchIds Batches { get; private set; } = record.BatchIds;

    /// <summary>
    /// The bytes that a commit's entries must leave room for, so that the largest record is no larger.
    /// </summary>
    public readonly int SharedBytes => Made.Bytes.Length + Batches.Size;

    /// <summary>Remembers the id of a new entry.</summary>
    public void Add(JournalEntry entry, SendCall? call)
    {
        if (entry.Event.IsIdMade)
        {
            AddMade(entry, isRetry: call is { InDoubtFor: not null } or { Retries: not null });
            return;
        }

        ForgetOldMade(entry.Version);
        if (call is { Batch: not SendCall.NoBatch })
        {
            Batches = Batches.Add(entry, call.Batch, window);
        }
        else
        {
            Alone = Alone.Add(entry.Event, entry.Version, window);
        }
    }

    /// <summary>Lets old batches go, but for those of their ids that are still among the lifecycle's latest.</summary>
    public void ForgetOldBatches(long time, long version)
    {
        if (Batches.IsEmpty || !AreBatchesOld(time, version))
        {
            return;
        }

        if (Alone.Count >= window && Alone.Oldest() > Batches.Latest)
        {
            Batches = BatchIds.Empty;
        }
        else if (Batches.Count - Batches.Runs[0].Hashes.Length >= window)
        {
            Batches = Batches.Newest(window, window);
        }
    }

    /// <summary>Forgets the ids whose entries retention has dropped.</summary>
    public void ForgetBefore(long version)
    {
        Alone = Alone.From(version);
        Made = Made.From(version);
        Batches = Batches.From(version);
    }

    /// <summary>Whether retention must spare a segment for the sake of the ids in it.</summary>
    public readonly bool Needs(SparedSegment segment, long now)
    {
        var (_, first, last, time) = segment;
        var hasBatch = Array.Exists(Batches.Runs, run => run.First <= last && run.Last >= first);
        if (hasBatch && !AreBatchesOld(now, record.Version))
        {
            return true;
        }

        // Events without ids never push an id out, so it would otherwise hold on to its entry for ever.
        var isRecent = now - time < KeptFor.Ticks || record.Version - last < window;
        return isRecent && (hasBatch || Alone.HasAnyIn(first, last) || Made.HasAnyIn(first, last));
    }

    // Time alone is not enough: after a long outage, the first thing to come is the batch that it cut off.
    private readonly bool AreBatchesOld(long time, long version) =>
        time - Batches.Time >= KeptFor.Ticks && version - Batches.Latest >= window;

    /// <summary>
    /// Whoever repeats an id that we made says so, and then the journal is searched. So these take only the room that
    /// callers' ids leave. But a retry's is always kept, since what may follow it says nothing: a first attempt that
    /// was held up, or an operator who asks again.
    /// </summary>
    private void AddMade(JournalEntry entry, bool isRetry)
    {
        if (Alone.Count > 0)
        {
            ForgetOldMade(entry.Version);
        }

        if (isRetry || Alone.Count == 0 || Alone.Count + Made.Count < window)
        {
            Made = Made.Add(entry.Event, entry.Version, window);
        }
    }

    private void ForgetOldMade(long version) => Made = Made.From(version - window + 1);
}
