using System.Globalization;
using System.Text.RegularExpressions;

namespace Lifecycle.Cli.EventFiles;

/// <summary>
/// The ways in which dates, times and offsets are written. A date's parts are named <c>first</c>, <c>second</c> and
/// <c>third</c>, since a pattern cannot tell which is the day. <c>half</c> is the a of a.m. or the p of p.m.
/// </summary>
internal static partial class TimePatterns
{
    private const int MaxLength = 64;
    private const string Zone = @"Z|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?(?:\ (?:UTC|GMT))?|UTC|GMT";

    private static readonly TimeSpan MaxOffset = TimeSpan.FromHours(14);

    /// <summary>The parts of a date with or without a time of day, or null if the text is not one.</summary>
    public static Match? MatchDate(string text)
    {
        if (text.Length > MaxLength)
        {
            return null;
        }

        var compact = Compact().Match(text);
        if (compact.Success)
        {
            return compact;
        }

        var written = Written().Match(text);
        return written.Success ? written : null;
    }

    /// <summary>An offset from UTC, such as <c>+02:00</c> or <c>GMT-5</c>, or null if the text is not one.</summary>
    public static TimeSpan? ReadOffset(string text)
    {
        var match = Offset().Match(text);
        if (!match.Success)
        {
            return null;
        }

        var offset = new TimeSpan(Number(match.Groups["hours"]), Number(match.Groups["minutes"]), 0);
        if (offset > MaxOffset)
        {
            return null;
        }

        return match.Groups["sign"].Value == "-" ? -offset : offset;
    }

    /// <summary>A part that is made of digits. One that was left out is 0.</summary>
    public static int Number(Group part)
    {
        if (!part.Success)
        {
            return 0;
        }

        return int.Parse(part.ValueSpan, CultureInfo.InvariantCulture);
    }

    /// <summary>Such as <c>2026-01-05T10:00:00Z</c>, <c>5.1.26 10:00</c> or <c>Mon, Jan 5, 2026 9:30 pm</c>.</summary>
    [GeneratedRegex($$"""
        ^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?
        (?<first>[0-9]{1,4}|[a-z]{3,9}) (?:[-/.]\s?|\s)
        (?<second>[0-9]{1,2}|[a-z]{3,9}) (?:[-/.,]\s?|\s)
        (?<third>[0-9]{4}|[0-9]{1,2})
        (?:
            (?:[T_]|,?\s+)
            (?<hours>[0-9]{1,2}) [:.] (?<minutes>[0-9]{2})
            (?:[:.] (?<seconds>[0-9]{2}) (?:[.,] (?<fraction>[0-9]+))?)?
            \s* (?:(?<half>[ap])\.?m\.?)?
            \s* (?<zone>{{Zone}})?
        )?$
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Written();

    /// <summary>Such as <c>20260105</c> or <c>20260105T100000Z</c>.</summary>
    [GeneratedRegex($$"""
        ^(?<first>(?:19|20)[0-9]{2}) (?<second>0[1-9]|1[0-2]) (?<third>[0-3][0-9])
        (?:
            [T\ ]?
            (?<hours>[0-2][0-9]) (?<minutes>[0-5][0-9]) (?<seconds>[0-5][0-9])
            (?:\. (?<fraction>[0-9]+))?
            (?<zone>{{Zone}})?
        )?$
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.CultureInvariant)]
    private static partial Regex Compact();

    [GeneratedRegex(
        "^(?:Z|UTC|GMT|(?:UTC|GMT)?(?<sign>[+-])(?<hours>[0-9]{1,2})(?::?(?<minutes>[0-5][0-9]))?(?: UTC| GMT)?)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Offset();
}
