namespace Lifecycle;

/// <summary>A run of encoded journal entries: the tail of a record, the body of a segment, or a page on the wire.</summary>
/// <param name="First">The version of the first entry, or of the next one if there are none.</param>
/// <param name="Count">How many entries.</param>
/// <param name="Bytes">The entries in <see cref="EntryFormat"/>, each behind its length.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.block")]
internal readonly record struct JournalBlock(long First, int Count, byte[] Bytes)
{
    public static JournalBlock Empty(long next) => new(next, 0, []);

    public long Last => First + Count - 1;

    public static JournalBlock Read(ref ByteReader reader) => new(reader.Number(), reader.Count(), reader.Bytes().ToArray());

    public void Write(ByteWriter writer) => writer.Number(First).Number(Count).Bytes(Bytes);

    public JournalBlock Append(int count, ReadOnlySpan<byte> entries) => new(First, Count + count, [.. Bytes, .. entries]);

    /// <summary>The entries after a version, at most so many.</summary>
    public JournalBlock After(long version, int limit = int.MaxValue)
    {
        var skip = (int)Math.Clamp(version + 1 - First, 0, Count);
        var take = Math.Min(limit, Count - skip);
        if (take == Count)
        {
            return this;
        }

        var reader = new ByteReader(Bytes);
        var start = 0;
        for (var i = 0; i < skip + take; i++)
        {
            reader.Bytes();
            start = i < skip ? reader.Position : start;
        }

        return new(First + skip, take, Bytes[start..reader.Position]);
    }

    public JournalEntry[] Decode(string subject)
    {
        var entries = new JournalEntry[Count];
        var reader = new ByteReader(Bytes);
        for (var i = 0; i < Count; i++)
        {
            entries[i] = EntryFormat.Read(reader.Bytes(), subject, First + i);
        }

        return entries;
    }
}
