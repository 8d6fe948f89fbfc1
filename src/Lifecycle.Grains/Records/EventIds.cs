using System.IO.Hashing;

namespace Lifecycle;

/// <summary>
/// Where in the journal the latest event ids stand. It keeps only a short hash of each, some five bytes an id:
/// the journal entry itself settles whether an event is a repeat, and holds its first answer.
/// </summary>
/// <param name="Count">How many ids.</param>
/// <param name="Latest">The version of the newest.</param>
/// <param name="Bytes">Newest first: the hash, then how many versions earlier the next one stands.</param>
internal readonly record struct EventIds(int Count, long Latest, byte[] Bytes)
{
    public static EventIds Empty => new(0, 0, []);

    public EventIds Add(LifecycleEvent e, long version, int window)
    {
        var (hash, keep) = (Hash(e), Math.Min(Count, window - 1));
        var kept = new ByteReader(Bytes);
        for (var i = 0; i < keep; i++)
        {
            kept.Fixed32();
            kept.Number();
        }

        return new(keep + 1, version, ByteWriter.Scratch().Fixed32(hash).Number(version - Latest).Raw(Bytes.AsSpan(0, kept.Position)).Written.ToArray());
    }

    /// <summary>The version of the oldest, whose entry must still be in the journal.</summary>
    public long? Oldest()
    {
        long? oldest = null;
        var version = Latest;
        for (var reader = new ByteReader(Bytes); !reader.AtEnd; version -= reader.Number())
        {
            (oldest, _) = (version, reader.Fixed32());
        }

        return oldest;
    }

    /// <summary>The versions of the entries that may be this event's, or null if there are none.</summary>
    public List<long>? Candidates(LifecycleEvent e)
    {
        List<long>? versions = null;
        var (hash, version) = (Hash(e), Latest);
        for (var reader = new ByteReader(Bytes); !reader.AtEnd; version -= reader.Number())
        {
            if (reader.Fixed32() == hash)
            {
                (versions ??= []).Add(version);
            }
        }

        return versions;
    }

    private static uint Hash(LifecycleEvent e) => (uint)XxHash3.HashToUInt64(ByteWriter.Scratch().OptionalText(e.Source).OptionalText(e.Id).Written);
}
