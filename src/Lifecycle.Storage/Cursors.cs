using System.Globalization;
using Lifecycle.Core.Values;

namespace Lifecycle.Storage;

/// <summary>The cursors with which an index pages.</summary>
internal static class Cursors
{
    public static string Pair(long first, long second) =>
        string.Create(CultureInfo.InvariantCulture, $"{first}.{second}");

    /// <summary>Reads a <see cref="Pair"/>. With no cursor, as for a first page, it gives null.</summary>
    public static (long, long)? ReadPair(string? cursor)
    {
        if (cursor is null)
        {
            return null;
        }

        var parts = cursor.Split('.');
        if (parts.Length == 2
            && long.TryParse(parts[0], CultureInfo.InvariantCulture, out var first)
            && long.TryParse(parts[1], CultureInfo.InvariantCulture, out var second))
        {
            return (first, second);
        }

        throw Invalid(cursor);
    }

    public static LifecycleException Invalid(string cursor) => new(
        RefusalCodes.Invalid, $"{Text.Quote(cursor)} is not a cursor of this list. Pass a page's \"next\" as it is.");

    /// <summary>
    /// Makes a page from a query that asked for one row more than the limit, to learn whether there is another page.
    /// </summary>
    public static Page<T> Page<T>(List<(T Item, string Cursor)> rows, int limit)
    {
        var items = rows.Take(limit).Select(row => row.Item).ToArray();
        var next = rows.Count > limit ? rows[limit - 1].Cursor : null;
        return new(items, next);
    }
}
