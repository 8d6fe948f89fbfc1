namespace Lifecycle.Interfaces.Journals;

/// <summary>A run of encoded journal entries: a record's tail, a segment's body, or a page on the wire.</summary>
/// <param name="First">The version of the first entry, or of the next one if there are none.</param>
/// <param name="Count">How many entries.</param>
/// <param name="Bytes">The entries, each behind its length. Lifecycle.Steps reads and writes them.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.block")]
internal readonly record struct JournalBlock(long First, int Count, byte[] Bytes)
{
    public long Last => First + Count - 1;

    public static JournalBlock Empty(long next) => new(next, 0, []);
}
