using System.Globalization;

namespace Lifecycle.Storage.Sqlite;

/// <summary>An ETag. Its text is the token, the size and the row's id, in hexadecimal.</summary>
/// <param name="RowId">The row's id, which saves an update the look-up by key.</param>
/// <param name="Token">A number drawn at each write, and kept in the column <c>etag</c>.</param>
/// <param name="Size">The row's size with its padding.</param>
internal readonly record struct RowTag(long RowId, long Token, long Size)
{
    private const int TokenDigits = 16;
    private const int SizeDigits = 8;

    public static RowTag? Parse(string? etag)
    {
        if (etag is null)
        {
            return null;
        }

        return new RowTag(
            RowId: Hex(etag.AsSpan(TokenDigits + SizeDigits)),
            Token: Hex(etag.AsSpan(0, TokenDigits)),
            Size: Hex(etag.AsSpan(TokenDigits, SizeDigits)));
    }

    public override string ToString() => $"{Token:x16}{Size:x8}{RowId:x}";

    private static long Hex(ReadOnlySpan<char> digits) =>
        long.Parse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
}
