namespace Lifecycle.Storage.Sqlite;

/// <summary>A conditional write of one row.</summary>
/// <param name="Kind">The blob's kind.</param>
/// <param name="Key">Its key.</param>
/// <param name="Blob">What to store.</param>
/// <param name="Expected">The tag that the row must have, or null if there must be no row.</param>
/// <param name="Token">The row's new <see cref="RowTag.Token"/>.</param>
/// <param name="Index">Is told if a record's states change.</param>
internal readonly record struct RowWrite(
    string Kind, string Key, StoredBlob Blob, RowTag? Expected, long Token, IndexWriter Index)
{
    private const int MaxKeptSize = 1_900;

    /// <summary>
    /// The size to which a record's row is padded. A record grows and shrinks with each segment. If its row did too,
    /// SQLite would keep moving rows between pages, and write several pages for each event in place of one.
    /// </summary>
    public long PaddedSize
    {
        get
        {
            var keptSize = Expected is { Size: <= MaxKeptSize } previous ? previous.Size : 0;
            return Math.Max(Blob.Bytes.Length, keptSize);
        }
    }
}
