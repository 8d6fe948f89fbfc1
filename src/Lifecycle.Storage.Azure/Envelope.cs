using System.Globalization;
using Lifecycle.Core.Values;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Storage.Azure;

/// <summary>A record as it is stored, behind three numbers that tie it to the index.</summary>
/// <param name="Stamp">
/// Drawn at random for each attempt to commit. 0 where there is no record. A fence changes Azure's tag and leaves this.
/// </param>
/// <param name="Moves">
/// Rises with each commit that changes its states, which puts updates of the index in order.
/// It starts from the clock, and so is past any number that an erased lifecycle with the same id reached.
/// </param>
/// <param name="WakeStamp">
/// The stamp of the commit that set its wake time, which is part of the wake row's name.
/// </param>
/// <param name="Record">The record's bytes.</param>
internal sealed record Envelope(long Stamp, long Moves, long WakeStamp, byte[] Record)
{
    public static readonly Envelope None = new(0, 0, 0, []);

    private const int HeaderBytes = 1 + (3 * sizeof(long));

    /// <summary>Azure's tag for the record.</summary>
    public string? ETag { get; init; }

    /// <summary>
    /// Azure's tag for the member row, if this writer brought it up to date. Knowing it saves a read.
    /// </summary>
    public string? MemberETag { get; init; }

    public bool Exists => Stamp != 0;

    /// <summary>All but the record, as the tag that a grain hands back with its next write.</summary>
    public string Tag =>
        string.Create(CultureInfo.InvariantCulture, $"{Stamp}|{Moves}|{WakeStamp}|{ETag}|{MemberETag}");

    public static long NewStamp() => Random.Shared.NextInt64(1, long.MaxValue);

    public static Envelope FromTag(string? tag)
    {
        if (tag?.Split('|') is not [var stamp, var moves, var wakeStamp, var etag, var memberETag])
        {
            return None;
        }

        return new(Number(stamp), Number(moves), Number(wakeStamp), Record: [])
        {
            ETag = etag,
            MemberETag = memberETag is "" ? null : memberETag,
        };
    }

    public static Envelope Read(string key, byte[] bytes, string etag)
    {
        if (bytes.Length < HeaderBytes)
        {
            throw StoredRecords.Damaged($"the record {Text.Quote(key)}", "it ends too soon");
        }

        var reader = new ByteReader(bytes);
        var format = reader.Number();
        if (format > ByteWriter.FormatVersion)
        {
            throw ByteReader.Newer($"format {format}");
        }

        var stamp = reader.Fixed64();
        var moves = reader.Fixed64();
        var wakeStamp = reader.Fixed64();
        return new(stamp, moves, wakeStamp, bytes[HeaderBytes..]) { ETag = etag };
    }

    /// <summary>
    /// The envelope for one attempt to replace this one. It keeps Azure's tag, which is the condition of the write.
    /// </summary>
    public Envelope Next(byte[] record, IndexChange change)
    {
        var stamp = NewStamp();
        var moves = Moves;
        if (!Exists)
        {
            moves = DateTime.UtcNow.Ticks;
        }
        else if (change.StatesChanged)
        {
            moves++;
        }

        var wakeStamp = change.WakeChanged ? stamp : WakeStamp;
        return this with { Stamp = stamp, Moves = moves, WakeStamp = wakeStamp, Record = record };
    }

    public byte[] ToBytes() =>
        ByteWriter.Begin().Fixed64(Stamp).Fixed64(Moves).Fixed64(WakeStamp).Raw(Record).Written.ToArray();

    private static long Number(string text) => long.Parse(text, CultureInfo.InvariantCulture);
}
