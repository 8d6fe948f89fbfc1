using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Steps.Journals;

/// <summary>The bytes of a <see cref="JournalBlock"/>: entries in <see cref="EntryFormat"/>, behind lengths.</summary>
internal static class BlockFormat
{
    public static JournalBlock Read(ref ByteReader reader)
    {
        var first = reader.Number();
        var count = reader.Count();
        return new(first, count, reader.Bytes().ToArray());
    }

    public static void Write(this JournalBlock block, ByteWriter writer) =>
        writer.Number(block.First).Number(block.Count).Bytes(block.Bytes);

    public static JournalBlock Append(this JournalBlock block, int count, ReadOnlySpan<byte> entries) =>
        new(block.First, block.Count + count, [.. block.Bytes, .. entries]);

    /// <summary>The entries after a version, at most so many.</summary>
    public static JournalBlock After(this JournalBlock block, long version, int limit = int.MaxValue)
    {
        var skip = (int)Math.Clamp(version + 1 - block.First, 0, block.Count);
        var take = Math.Min(limit, block.Count - skip);
        if (take == block.Count)
        {
            return block;
        }

        var reader = new ByteReader(block.Bytes);
        PassOver(ref reader, skip);
        var start = reader.Position;
        PassOver(ref reader, take);
        return new(block.First + skip, take, block.Bytes[start..reader.Position]);
    }

    public static JournalEntry[] Decode(this JournalBlock block, string subject)
    {
        var entries = new JournalEntry[block.Count];
        var reader = new ByteReader(block.Bytes);
        for (var i = 0; i < entries.Length; i++)
        {
            entries[i] = EntryFormat.Read(reader.Bytes(), subject, block.First + i);
        }

        return entries;
    }

    private static void PassOver(ref ByteReader reader, int entries)
    {
        for (var i = 0; i < entries; i++)
        {
            reader.Bytes();
        }
    }
}
