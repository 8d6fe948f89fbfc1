using System.Globalization;
using System.Text;

namespace Lifecycle.Core.Values;

/// <summary>Users' text inside our messages.</summary>
internal static class Text
{
    /// <summary>Puts text in quotes, shortened, with nothing in it that could break a line or drive a terminal.</summary>
    public static string Quote(string text) => $"\"{Printable(Shorten(text, 80))}\"";

    public static string Shorten(string text, int length) =>
        text.Length <= length ? text : string.Concat(text.AsSpan(0, char.IsHighSurrogate(text[length - 1]) ? length - 1 : length), "...");

    /// <summary>Whether no surrogate stands alone. One that does has no UTF-8.</summary>
    public static bool IsValidUnicode(ReadOnlySpan<char> text)
    {
        while (text.IndexOfAnyInRange('\ud800', '\udfff') is >= 0 and var at)
        {
            if (at + 1 == text.Length || !char.IsSurrogatePair(text[at], text[at + 1]))
            {
                return false;
            }

            text = text[(at + 2)..];
        }

        return true;
    }

    public static string Printable(string text)
    {
        if (!text.Any(IsUnprintable))
        {
            return text;
        }

        var printable = new StringBuilder();
        foreach (var c in text)
        {
            _ = IsUnprintable(c) ? printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}") : printable.Append(c);
        }

        return printable.ToString();
    }

    /// <summary>Returns <c> Did you mean "x"?</c> for the candidate nearest to a misspelt word, or nothing if none is near.</summary>
    public static string Suggest(string word, IEnumerable<string> candidates)
    {
        string? best = null;
        var least = word.Length > 100 ? 0 : Math.Max(2, word.Length / 3) + 1;
        foreach (var candidate in candidates.Take(10_000))
        {
            if (candidate != word && Math.Abs(candidate.Length - word.Length) < least && Distance(word, candidate) is var distance
                && distance < Math.Min(least, Math.Max(word.Length, candidate.Length)))
            {
                (best, least) = (candidate, distance);
            }
        }

        return best is null ? "" : $" Did you mean {Quote(best)}?";
    }

    /// <summary>As <see cref="Suggest"/>, but it first tries the word as the end of a dotted path.</summary>
    public static string SuggestState(string word, IReadOnlyList<string> states) =>
        states.FirstOrDefault(state => state.EndsWith($".{word}", StringComparison.OrdinalIgnoreCase)) is { } path ? $" Did you mean {Quote(path)}?" : Suggest(word, states);

    private static bool IsUnprintable(char c) => char.IsControl(c) || c is (>= '\u2028' and <= '\u202e') or (>= '\u2066' and <= '\u2069');

    private static int Distance(string a, string b)
    {
        var row = Enumerable.Range(0, b.Length + 1).ToArray();
        for (var i = 1; i <= a.Length; i++)
        {
            var diagonal = row[0]++;
            for (var j = 1; j <= b.Length; j++)
            {
                var replace = diagonal + (char.ToUpperInvariant(a[i - 1]) == char.ToUpperInvariant(b[j - 1]) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replace, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[b.Length];
    }
}
