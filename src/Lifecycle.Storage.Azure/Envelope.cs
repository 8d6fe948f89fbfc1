using System.Globalization;
using Lifecycle.Core.Values;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Storage.Azure;

/// <summary>A record as it is stored, behind three numbers that tie it to the index.</summary>
/// <param name="Stamp">Drawn at random for each attempt to commit. 0 where there is no record. A fence changes Azure's tag and leaves this.</param>
/// <param name="Moves">Rises with each commit that changes its states, which puts updates of the index in order. It starts from the clock, so past any of an erased lifecycle.</param>
/// <param name="WakeStamp">The stamp of the commit that set its wake time, which is part of the wake row's name.</param>
/// <param name="Record">The record's bytes.</param>
internal sealed record Envelope(long Stamp, long Moves, long WakeStamp, byte[] Record)
{
    public static readonly Envelope None = new(0, 0, 0, []);

    private const int HeaderBytes = 1 + (3 * sizeof(long));

    /// <summary>Azure's tag for the record.</summary>
    public string? ETag { get; init; }

    /// <summary>Azure's tag for the member row, if this writer brought it up to date. Knowing it saves a read.</summary>
    public string? MemberETag { get; init; }

    /// <summary>All but the record, as the tag that a grain hands back with its next write.</summary>
    public string Tag => string.Create(CultureInfo.InvariantCulture, $"{Stamp}|{Moves}|{WakeStamp}|{ETag}|{MemberETag}");

    public static Envelope FromTag(string? tag) =>
        tag?.Split('|') is [var stamp, var moves, var wake, var etag, var member]
            ? new(Number(stamp), Number(moves), Number(wake), []) { ETag = etag, MemberETag = member is "" ? null : member }
            : None;

    public static Envelope Read(string key, byte[] bytes, string etag)
    {
        var reader = bytes.Length >= HeaderBytes ? new ByteReader(bytes) : throw StoredRecords.Damaged($"the record {Text.Quote(key)}", "it ends too soon");
        return reader.Number() is var format && format <= ByteWriter.FormatVersion
            ? new(reader.Fixed64(), reader.Fixed64(), reader.Fixed64(), bytes[HeaderBytes..]) { ETag = etag }
            : throw ByteReader.Newer($"format {format}");
    }

    public byte[] ToBytes() => ByteWriter.Begin().Fixed64(Stamp).Fixed64(Moves).Fixed64(WakeStamp).Raw(Record).Written.ToArray();

    private static long Number(string text) => long.Parse(text, CultureInfo.InvariantCulture);
}
