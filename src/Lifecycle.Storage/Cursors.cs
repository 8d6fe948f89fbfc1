using System.Globalization;
using Lifecycle.Core.Values;

namespace Lifecycle.Storage;

/// <summary>The cursors with which an index pages.</summary>
internal static class Cursors
{
    public static string Pair(long first, long second) => string.Create(CultureInfo.InvariantCulture, $"{first}.{second}");

    public static (long, long)? ReadPair(string? cursor) =>
        cursor is null ? null
        : cursor.Split('.') is [var a, var b] && long.TryParse(a, CultureInfo.InvariantCulture, out var first) && long.TryParse(b, CultureInfo.InvariantCulture, out var second)
            ? (first, second)
            : throw Invalid(cursor);

    public static LifecycleException Invalid(string cursor) => new(RefusalCodes.Invalid, $"{Text.Quote(cursor)} is not a cursor of this list. Pass a page's \"next\" as it is.");

    /// <summary>Makes a page from a query that asked for one row more than the limit, to learn whether there is another page.</summary>
    public static Page<T> Page<T>(List<(T Item, string Cursor)> rows, int limit) =>
        new(rows.Take(limit).Select(row => row.Item).ToArray(), rows.Count > limit ? rows[limit - 1].Cursor : null);
}
