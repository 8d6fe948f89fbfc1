using System.Globalization;
using System.Text.RegularExpressions;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli.EventFiles;

/// <summary>Reads the times of one file, and gathers what they show about the order of day and month.</summary>
internal sealed partial class TimeParser(EventFileOptions options)
{
    private const string Zone = @"Z|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?(?:\ (?:UTC|GMT))?|UTC|GMT";

    private bool _allLikeSpreadsheetDays = true;
    private bool _anyFraction;

    /// <summary>The order that was given, or that a date with a number past 12 has shown.</summary>
    public DateOrder Order { get; private set; } = options.DateOrder;

    /// <summary>The first date that was read month first only because nothing had shown otherwise.</summary>
    public (long Line, string Text)? FirstGuess { get; private set; }

    /// <summary>How many times fell in the hour that a zone has twice. They are taken for its first pass.</summary>
    public long Repeated { get; private set; }

    public bool LooksLikeSpreadsheetDays => _allLikeSpreadsheetDays && _anyFraction;

    public static TimeSpan? Offset(string text) =>
        OffsetPattern().Match(text) is { Success: true } match && new TimeSpan(Number(match, "h"), Number(match, "m"), 0) is var offset && offset <= TimeSpan.FromHours(14)
            ? match.Groups["sign"].Value == "-" ? -offset : offset
            : null;

    public DateTimeOffset ParseArgument(string flag, string text)
    {
        try
        {
            var time = Parse(text.Trim(), 0);
            return FirstGuess is null ? time : throw new FormatException($"{Text.Quote(text)} could be day first or month first. Write it as 2026-01-05T10:00:00Z.");
        }
        catch (FormatException error)
        {
            throw new InputException($"{flag}: {error.Message}");
        }
    }

    /// <exception cref="FormatException">It is no time.</exception>
    public DateTimeOffset Parse(string text, long line)
    {
        try
        {
            if (text.Length <= 64 && (Compact().Match(text) is { Success: true } compact ? compact : Written().Match(text)) is { Success: true } match)
            {
                _allLikeSpreadsheetDays = false;
                return FromParts(match, text, line);
            }

            if (decimal.TryParse(text.Replace(',', '.'), NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number))
            {
                _allLikeSpreadsheetDays &= number is > 36_000 and < 60_000;
                _anyFraction |= number.Scale >= 4;
                var ticksPerUnit = number switch { < 1e11m => 1e7m, < 1e14m => 1e4m, < 1e17m => 10m, _ => 0.01m };
                return DateTimeOffset.UnixEpoch.AddTicks((long)(number * ticksPerUnit));
            }
        }
        catch (Exception error) when (error is ArgumentException or OverflowException)
        {
            throw new FormatException($"{Text.Quote(text)} is not a real date and time{(Order == DateOrder.Unknown ? "" : $", with the {(Order == DateOrder.DayFirst ? "day" : "month")} first as in the rest of the file")}.");
        }

        throw new FormatException($"{Text.Quote(text)} is not a time. Write it as 2026-01-05T10:00:00Z, or as seconds or milliseconds since 1970.");
    }

    private static int Number(Match match, string group) => match.Groups[group] is { Success: true } found ? int.Parse(found.ValueSpan, CultureInfo.InvariantCulture) : 0;

    private static int Month(string name) =>
        Array.FindIndex(CultureInfo.InvariantCulture.DateTimeFormat.MonthNames, month => month.StartsWith(name, StringComparison.OrdinalIgnoreCase)) + 1;

    [GeneratedRegex($$"""
        ^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?
        (?<a>[0-9]{1,4}|[a-z]{3,9})(?:[-/.]\s?|\s)(?<b>[0-9]{1,2}|[a-z]{3,9})(?:[-/.,]\s?|\s)(?<c>[0-9]{4}|[0-9]{1,2})
        (?:(?:[T_]|,?\s+)(?<h>[0-9]{1,2})[:.](?<m>[0-9]{2})(?:[:.](?<s>[0-9]{2})(?:[.,](?<f>[0-9]+))?)?\s*(?:(?<half>[ap])\.?m\.?)?\s*(?<zone>{{Zone}})?)?$
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Written();

    [GeneratedRegex($$"""
        ^(?<a>(?:19|20)[0-9]{2})(?<b>0[1-9]|1[0-2])(?<c>[0-3][0-9])(?:[T\ ]?(?<h>[0-2][0-9])(?<m>[0-5][0-9])(?<s>[0-5][0-9])(?:\.(?<f>[0-9]+))?(?<zone>{{Zone}})?)?$
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.CultureInvariant)]
    private static partial Regex Compact();

    [GeneratedRegex(@"^(?:Z|UTC|GMT|(?:UTC|GMT)?(?<sign>[+-])(?<h>[0-9]{1,2})(?::?(?<m>[0-5][0-9]))?(?: UTC| GMT)?)$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex OffsetPattern();

    private DateTimeOffset FromParts(Match match, string text, long line)
    {
        var (year, month, day) = Date(match, text, line);
        var hour = Number(match, "h");
        if (match.Groups["half"] is { Success: true } half)
        {
            hour = hour is >= 1 and <= 12 ? (hour % 12) + (half.ValueSpan is "p" or "P" ? 12 : 0) : -1;
        }

        var fraction = match.Groups["f"].Value.PadRight(7, '0').AsSpan(0, 7);
        var local = new DateTime(year, month, day, hour, Number(match, "m"), Number(match, "s")).AddTicks(long.Parse(fraction, CultureInfo.InvariantCulture));
        return new DateTimeOffset(local, match.Groups["zone"] is { Success: true } zone
            ? zone.ValueSpan is "Z" ? TimeSpan.Zero : Offset(zone.Value) ?? throw new ArgumentException(text)
            : ZoneOffset(local, text)).ToUniversalTime();
    }

    private (int Year, int Month, int Day) Date(Match match, string text, long line)
    {
        var (a, b) = (match.Groups["a"].Value, match.Groups["b"].Value);
        var (first, second, last) = (char.IsLetter(a[0]) ? Month(a) : Number(match, "a"), char.IsLetter(b[0]) ? Month(b) : Number(match, "b"), Number(match, "c"));
        if (a.Length == 4 && !char.IsLetter(a[0]))
        {
            return (first, second, last);
        }

        var year = match.Groups["c"].Length == 4 ? last : last + (last < 70 ? 2000 : 1900);
        if (char.IsLetter(a[0]) || char.IsLetter(b[0]))
        {
            return char.IsLetter(a[0]) ? (year, first, second) : (year, second, first);
        }

        Order = Order != DateOrder.Unknown ? Order : first > 12 && second <= 12 ? DateOrder.DayFirst : second > 12 && first <= 12 ? DateOrder.MonthFirst : DateOrder.Unknown;
        FirstGuess ??= Order == DateOrder.Unknown && first != second ? (line, text) : null;
        return Order == DateOrder.DayFirst ? (year, second, first) : (year, first, second);
    }

    private TimeSpan ZoneOffset(DateTime local, string text)
    {
        if (options.Zone.IsAmbiguousTime(local))
        {
            Repeated++;
            return options.Zone.GetAmbiguousTimeOffsets(local).Max();
        }

        return options.Zone.IsInvalidTime(local)
            ? throw new FormatException($"{Text.Quote(text)} did not occur in {options.Zone.Id}, whose clocks skipped it. Check --time-zone.")
            : options.Zone.GetUtcOffset(local);
    }
}
