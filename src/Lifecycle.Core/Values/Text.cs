using System.Globalization;
using System.Text;

namespace Lifecycle.Core.Values;

/// <summary>Users' text inside our messages.</summary>
internal static class Text
{
    private const int MaxQuoted = 80;

    // These two bound the work of a suggestion.
    private const int MaxWordLength = 100;
    private const int MaxCandidates = 10_000;

    /// <summary>
    /// Puts text in quotes, shortened, with nothing in it that could break a line or drive a terminal.
    /// </summary>
    public static string Quote(string text) => $"\"{Printable(Shorten(text, MaxQuoted))}\"";

    /// <summary>Cuts text that is longer than a length, but never inside a surrogate pair.</summary>
    public static string Shorten(string text, int length)
    {
        if (text.Length <= length)
        {
            return text;
        }

        var kept = char.IsHighSurrogate(text[length - 1]) ? length - 1 : length;
        return string.Concat(text.AsSpan(0, kept), "...");
    }

    /// <summary>Whether no surrogate stands alone. One that does has no UTF-8.</summary>
    public static bool IsValidUnicode(ReadOnlySpan<char> text)
    {
        while (true)
        {
            var at = text.IndexOfAnyInRange('\ud800', '\udfff');
            if (at < 0)
            {
                return true;
            }

            if (at + 1 == text.Length || !char.IsSurrogatePair(text[at], text[at + 1]))
            {
                return false;
            }

            text = text[(at + 2)..];
        }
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
            if (IsUnprintable(c))
            {
                printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}");
            }
            else
            {
                printable.Append(c);
            }
        }

        return printable.ToString();
    }

    /// <summary>
    /// Returns <c> Did you mean "x"?</c> for the candidate nearest to a misspelt word, or nothing if none is near.
    /// </summary>
    public static string Suggest(string word, IEnumerable<string> candidates) => DidYouMean(Nearest(word, candidates));

    /// <summary>As <see cref="Suggest"/>, but it first tries the word as the end of a dotted path.</summary>
    public static string SuggestState(string word, IReadOnlyList<string> states)
    {
        var path = states.FirstOrDefault(state => state.EndsWith($".{word}", StringComparison.OrdinalIgnoreCase));
        return DidYouMean(path ?? Nearest(word, states));
    }

    private static string DidYouMean(string? meant) => meant is null ? "" : $" Did you mean {Quote(meant)}?";

    private static string? Nearest(string word, IEnumerable<string> candidates)
    {
        string? nearest = null;
        var distanceToBeat = word.Length > MaxWordLength ? 0 : Math.Max(2, word.Length / 3) + 1;
        foreach (var candidate in candidates.Take(MaxCandidates))
        {
            if (candidate == word || Math.Abs(candidate.Length - word.Length) >= distanceToBeat)
            {
                continue;
            }

            var distance = Distance(word, candidate);
            var hasAnythingInCommon = distance < Math.Max(word.Length, candidate.Length);
            if (distance < distanceToBeat && hasAnythingInCommon)
            {
                nearest = candidate;
                distanceToBeat = distance;
            }
        }

        return nearest;
    }

    // The two ranges hold Unicode's line separators, and the marks that change the direction of text.
    private static bool IsUnprintable(char c) =>
        char.IsControl(c) || c is (>= '\u2028' and <= '\u202e') or (>= '\u2066' and <= '\u2069');

    /// <summary>
    /// How many characters must be added, removed or replaced to turn one text into the other, in any case.
    /// </summary>
    private static int Distance(string a, string b)
    {
        var row = Enumerable.Range(0, b.Length + 1).ToArray();
        for (var i = 1; i <= a.Length; i++)
        {
            var diagonal = row[0];
            row[0] = i;
            for (var j = 1; j <= b.Length; j++)
            {
                var isSame = char.ToUpperInvariant(a[i - 1]) == char.ToUpperInvariant(b[j - 1]);
                var byReplacing = isSame ? diagonal : diagonal + 1;
                var byAddingOrRemoving = Math.Min(row[j], row[j - 1]) + 1;
                diagonal = row[j];
                row[j] = Math.Min(byReplacing, byAddingOrRemoving);
            }
        }

        return row[b.Length];
    }
}
