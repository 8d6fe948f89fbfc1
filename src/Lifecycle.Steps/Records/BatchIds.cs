using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Steps.Records;

/// <summary>The ids that one batch left in a short run of the journal. One read of the run confirms them all.</summary>
/// <param name="Batch">The batch's <see cref="SendCall.Batch"/>.</param>
/// <param name="First">The version of the first of them.</param>
/// <param name="Last">The version of the last. Other entries may stand between.</param>
/// <param name="Hashes">The <see cref="EventIds.Hash"/> of each.</param>
internal sealed record IdRun(int Batch, long First, long Last, uint[] Hashes);

/// <summary>
/// The ids of a lifecycle's latest batches, at four bytes each. They are in the record, since anywhere else a new id
/// would cost a read. Every commit writes them again, so they are bounded by batches, by count and by time.
/// </summary>
/// <param name="Runs">Oldest first.</param>
/// <param name="Count">How many ids they hold.</param>
/// <param name="Time">When the newest was taken.</param>
internal sealed record BatchIds(IdRun[] Runs, int Count, long Time)
{
    /// <summary>Room for two of the largest batches of the HTTP API, and half of a third.</summary>
    public const int MaxIds = 25_000;

    /// <summary>The bound on <see cref="Size"/>. It comes first only where most entries of a run have no id.</summary>
    public const int MaxBytes = 112 * 1_024;

    public static readonly BatchIds Empty = new([], 0, 0);

    private const int MaxRunVersions = SendCall.MaxEvents;
    private const int BytesPerRun = 12;

    public bool IsEmpty => Count == 0;

    /// <summary>At most how many bytes the runs take in a record.</summary>
    public int Size => SizeOf(Runs.Length, Count);

    /// <summary>The version of the oldest id.</summary>
    /// <summary>The version of the newest id.</summary>
    public long Latest => IsEmpty ? 0 : Runs[^1].Last;

    public static BatchIds Read(ref ByteReader reader)
    {
        var time = reader.Fixed64();
        var runs = new List<IdRun>();
        long last = 0;
        for (var left = reader.Count(); left > 0; left--)
        {
            var batch = (int)reader.Fixed32();
            var first = last + reader.Number();
            last = first + reader.Number();
            runs.Add(new(batch, first, last, reader.List(static (ref r) => r.Fixed32())));
        }

        return new([.. runs], runs.Sum(run => run.Hashes.Length), time);
    }

    public void Write(ByteWriter writer)
    {
        writer.Fixed64(Time).Number(Runs.Length);
        long last = 0;
        foreach (var run in Runs)
        {
            writer.Fixed32((uint)run.Batch).Number(run.First - last).Number(run.Last - run.First);
            writer.Number(run.Hashes.Length).Fixed32s(run.Hashes);
            last = run.Last;
        }
    }

    /// <summary>Adds an entry's id, and forgets what is then past the bounds.</summary>
    public BatchIds Add(JournalEntry entry, int batch, int maxBatches)
    {
        var hash = EventIds.Hash(entry.Event);
        var time = entry.Time.UtcTicks;
        if (Runs is [.., var last] && last.Batch == batch && entry.Version - last.First < MaxRunVersions)
        {
            IdRun[] runs = [.. Runs];
            runs[^1] = last with { Last = entry.Version, Hashes = [.. last.Hashes, hash] };
            return new(runs, Count + 1, time);
        }

        var grown = new BatchIds([.. Runs, new(batch, entry.Version, entry.Version, [hash])], Count + 1, time);
        return grown.Newest(MaxIds, maxBatches);
    }

    /// <summary>The newest runs, until they hold so many ids, or another would pass a bound.</summary>
    public BatchIds Newest(int ids, int maxBatches)
    {
        HashSet<int> batches = [];
        var kept = 0;
        var count = 0;
        while (kept < Runs.Length && count < ids)
        {
            var run = Runs[^(kept + 1)];
            batches.Add(run.Batch);

            // The newest run may still fill up.
            if (batches.Count > maxBatches || SizeOf(kept + 1, count + run.Hashes.Length + MaxRunVersions) > MaxBytes)
            {
                break;
            }

            kept++;
            count += run.Hashes.Length;
        }

        return Keep(kept);
    }

    /// <summary>Forgets the runs that end before a version.</summary>
    public BatchIds From(long first) => Keep(Runs.Count(run => run.Last >= first));

    /// <summary>The runs that may hold this event's entry, newest first, or null if there are none.</summary>
    public List<IdRun>? Candidates(LifecycleEvent e)
    {
        if (IsEmpty)
        {
            return null;
        }

        List<IdRun>? runs = null;
        var hash = EventIds.Hash(e);
        for (var i = Runs.Length - 1; i >= 0; i--)
        {
            if (Runs[i].Hashes.AsSpan().Contains(hash))
            {
                runs ??= [];
                runs.Add(Runs[i]);
            }
        }

        return runs;
    }

    private static int SizeOf(int runs, int ids) => (runs * BytesPerRun) + (ids * sizeof(uint));

    private BatchIds Keep(int newest)
    {
        if (newest == Runs.Length)
        {
            return this;
        }

        var runs = Runs[^newest..];
        return newest == 0 ? Empty : new(runs, runs.Sum(run => run.Hashes.Length), Time);
    }
}
