using System.IO.Hashing;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Steps.Records;

/// <summary>
/// Where in the journal a few of the latest event ids stand. It keeps only a short hash of each, some five bytes an id:
/// the journal entry itself settles whether an event is a repeat, and holds its first answer.
/// </summary>
/// <param name="Count">How many ids.</param>
/// <param name="Latest">The version of the newest.</param>
/// <param name="Bytes">Newest first: the hash, then how many versions earlier the next one stands.</param>
internal readonly record struct EventIds(int Count, long Latest, byte[] Bytes)
{
    public static EventIds Empty => new(0, 0, []);

    public static uint Hash(LifecycleEvent e) =>
        (uint)XxHash3.HashToUInt64(ByteWriter.Scratch().OptionalText(e.Source).OptionalText(e.Id).Written);

    public static EventIds Read(ref ByteReader reader)
    {
        var latest = reader.Number();
        var bytes = reader.Bytes();
        var count = 0;
        for (var ids = new ByteReader(bytes); !ids.AtEnd; ids.Number())
        {
            ids.Fixed32();
            count++;
        }

        return new(count, latest, bytes.ToArray());
    }

    public void Write(ByteWriter writer) => writer.Number(Latest).Bytes(Bytes);

    /// <summary>Adds an id, and forgets the oldest if there would be more than so many.</summary>
    public EventIds Add(LifecycleEvent e, long version, int window)
    {
        var hash = Hash(e);
        var keep = Math.Min(Count, window - 1);
        var kept = new ByteReader(Bytes);
        for (var i = 0; i < keep; i++)
        {
            kept.Fixed32();
            kept.Number();
        }

        var writer = ByteWriter.Scratch().Fixed32(hash).Number(version - Latest).Raw(Bytes.AsSpan(0, kept.Position));
        return new(keep + 1, version, writer.Written.ToArray());
    }

    /// <summary>Forgets the ids before a version.</summary>
    public EventIds From(long first)
    {
        var kept = new ByteReader(Bytes);
        var keep = 0;
        for (var version = Latest; !kept.AtEnd && version >= first; version -= kept.Number())
        {
            kept.Fixed32();
            keep++;
        }

        if (keep == Count)
        {
            return this;
        }

        return keep == 0 ? Empty : new(keep, Latest, Bytes[..kept.Position]);
    }

    public bool HasAnyIn(long first, long last) => From(first).Count > From(last + 1).Count;

    /// <summary>The version of the oldest.</summary>
    public long? Oldest()
    {
        long? oldest = null;
        var version = Latest;
        for (var reader = new ByteReader(Bytes); !reader.AtEnd; version -= reader.Number())
        {
            reader.Fixed32();
            oldest = version;
        }

        return oldest;
    }

    /// <summary>The versions of the entries that may be this event's, or null if there are none.</summary>
    public List<long>? Candidates(LifecycleEvent e)
    {
        if (Count == 0)
        {
            return null;
        }

        List<long>? versions = null;
        var hash = Hash(e);
        var version = Latest;
        for (var reader = new ByteReader(Bytes); !reader.AtEnd; version -= reader.Number())
        {
            if (reader.Fixed32() == hash)
            {
                versions ??= [];
                versions.Add(version);
            }
        }

        return versions;
    }
}
