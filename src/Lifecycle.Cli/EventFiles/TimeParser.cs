using System.Globalization;
using System.Text.RegularExpressions;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli.EventFiles;

/// <summary>Reads the times of one file, and gathers what they show about the order of day and month.</summary>
internal sealed class TimeParser(EventFileOptions options)
{
    private const int MonthsPerYear = 12;
    private const int HoursPerHalfDay = 12;
    private const int FullYearDigits = 4;
    private const int FirstShortYearOfThe1900s = 70;
    private const int TickDigits = 7;

    // A spreadsheet counts days since 1900, with the time of day as a long fraction. These span 1998 to 2064.
    private const int MinSpreadsheetDay = 36_000;
    private const int MaxSpreadsheetDay = 60_000;
    private const int LongFractionDigits = 4;

    private bool _allLikeSpreadsheetDays = true;
    private bool _anyLongFraction;

    /// <summary>The order that was given, or that a date with a number past 12 has shown.</summary>
    public DateOrder Order { get; private set; } = options.DateOrder;

    /// <summary>The first date that was read month first only because nothing had shown otherwise.</summary>
    public (long Line, string Text)? FirstGuess { get; private set; }

    /// <summary>Whether a date was read month first, and a later one showed that the day comes first.</summary>
    public bool GuessedWrongly => FirstGuess is not null && Order == DateOrder.DayFirst;

    /// <summary>How many times fell in the hour that a zone has twice. They are taken for its first pass.</summary>
    public long Repeated { get; private set; }

    public bool LooksLikeSpreadsheetDays => _allLikeSpreadsheetDays && _anyLongFraction;

    /// <summary>Reads the time that a flag gives, or returns null if the flag was not given.</summary>
    /// <exception cref="InputException">It is no time, or the order of its day and month is not known.</exception>
    public static DateTimeOffset? ParseArgument(string flag, string? text, EventFileOptions? options = null)
    {
        if (text is null)
        {
            return null;
        }

        var parser = new TimeParser(options ?? new());
        try
        {
            var time = parser.Parse(text.Trim(), line: 0);
            if (parser.FirstGuess is not null)
            {
                throw new InputException(
                    $"{flag}: {Text.Quote(text)} could be day first or month first. Write it as 2026-01-05T10:00:00Z.");
            }

            return time;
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
            if (TimePatterns.MatchDate(text) is { } match)
            {
                _allLikeSpreadsheetDays = false;
                return FromParts(match.Groups, text, line);
            }

            var digits = text.Replace(',', '.');
            if (decimal.TryParse(digits, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number))
            {
                _allLikeSpreadsheetDays &= number is > MinSpreadsheetDay and < MaxSpreadsheetDay;
                _anyLongFraction |= number.Scale >= LongFractionDigits;
                return FromUnixTime(number);
            }
        }
        catch (Exception error) when (error is ArgumentException or OverflowException)
        {
            throw new FormatException($"{Text.Quote(text)} is not a real date and time{OrderRemark(Order)}.");
        }

        throw new FormatException(
            $"{Text.Quote(text)} is not a time. "
            + "Write it as 2026-01-05T10:00:00Z, or as seconds or milliseconds since 1970.");
    }

    private static string OrderRemark(DateOrder order) => order switch
    {
        DateOrder.Unknown => "",
        DateOrder.DayFirst => ", with the day first as in the rest of the file",
        _ => ", with the month first as in the rest of the file",
    };

    /// <summary>The number's size tells its unit: seconds, milliseconds, microseconds or nanoseconds.</summary>
    private static DateTimeOffset FromUnixTime(decimal number)
    {
        var ticksPerUnit = number switch
        {
            < 1e11m => TimeSpan.TicksPerSecond,
            < 1e14m => TimeSpan.TicksPerMillisecond,
            < 1e17m => TimeSpan.TicksPerMicrosecond,
            _ => 1m / TimeSpan.NanosecondsPerTick,
        };
        return DateTimeOffset.UnixEpoch.AddTicks((long)(number * ticksPerUnit));
    }

    /// <exception cref="ArgumentException">The parts make no real date and time.</exception>
    private DateTimeOffset FromParts(GroupCollection parts, string text, long line)
    {
        var (year, month, day) = ReadDate(parts, text, line);
        var hour = ReadHour(parts, text);
        var minute = TimePatterns.Number(parts["minutes"]);
        var second = TimePatterns.Number(parts["seconds"]);
        var fraction = parts["fraction"].Value.PadRight(TickDigits, '0').AsSpan(0, TickDigits);
        var ticks = long.Parse(fraction, CultureInfo.InvariantCulture);

        var local = new DateTime(year, month, day, hour, minute, second).AddTicks(ticks);
        var offset = ReadOffset(parts["zone"], local, text);
        return new DateTimeOffset(local, offset).ToUniversalTime();
    }

    private (int Year, int Month, int Day) ReadDate(GroupCollection parts, string text, long line)
    {
        var firstPart = parts["first"];
        var secondPart = parts["second"];
        var thirdPart = parts["third"];
        var first = NumberOrMonth(firstPart);
        var second = NumberOrMonth(secondPart);
        if (firstPart.Length == FullYearDigits && !IsMonthName(firstPart))
        {
            return (first, second, TimePatterns.Number(thirdPart));
        }

        var year = ReadYear(thirdPart);
        if (IsMonthName(firstPart))
        {
            return (year, first, second);
        }

        if (IsMonthName(secondPart))
        {
            return (year, second, first);
        }

        LearnOrder(first, second, text, line);
        return Order == DateOrder.DayFirst ? (year, second, first) : (year, first, second);
    }

    /// <summary>Notes the order that a date's two numbers show, or else that reading them takes a guess.</summary>
    private void LearnOrder(int first, int second, string text, long line)
    {
        if (Order != DateOrder.Unknown)
        {
            return;
        }

        if (first > MonthsPerYear && second <= MonthsPerYear)
        {
            Order = DateOrder.DayFirst;
        }
        else if (second > MonthsPerYear && first <= MonthsPerYear)
        {
            Order = DateOrder.MonthFirst;
        }
        else if (first != second)
        {
            FirstGuess ??= (line, text);
        }
    }

    private static bool IsMonthName(Group part) => char.IsLetter(part.ValueSpan[0]);

    private static int NumberOrMonth(Group part)
    {
        if (!IsMonthName(part))
        {
            return TimePatterns.Number(part);
        }

        return MonthNamed(part.Value);
    }

    /// <summary>A name that is no month's gives 0, which no date accepts.</summary>
    private static int MonthNamed(string name)
    {
        var months = CultureInfo.InvariantCulture.DateTimeFormat.MonthNames;
        return Array.FindIndex(months, month => month.StartsWith(name, StringComparison.OrdinalIgnoreCase)) + 1;
    }

    private static int ReadYear(Group part)
    {
        var year = TimePatterns.Number(part);
        if (part.Length == FullYearDigits)
        {
            return year;
        }

        var century = year < FirstShortYearOfThe1900s ? 2000 : 1900;
        return century + year;
    }

    private static int ReadHour(GroupCollection parts, string text)
    {
        var hour = TimePatterns.Number(parts["hours"]);
        var half = parts["half"];
        if (!half.Success)
        {
            return hour;
        }

        if (hour is < 1 or > HoursPerHalfDay)
        {
            throw new ArgumentException(text);
        }

        var startOfHalf = half.ValueSpan is "p" or "P" ? HoursPerHalfDay : 0;
        return startOfHalf + (hour % HoursPerHalfDay);
    }

    private TimeSpan ReadOffset(Group zone, DateTime local, string text)
    {
        if (!zone.Success)
        {
            return OffsetInFilesZone(local, text);
        }

        if (zone.ValueSpan is "Z")
        {
            return TimeSpan.Zero;
        }

        return TimePatterns.ReadOffset(zone.Value) ?? throw new ArgumentException(text);
    }

    private TimeSpan OffsetInFilesZone(DateTime local, string text)
    {
        if (options.Zone.IsAmbiguousTime(local))
        {
            Repeated++;
            return options.Zone.GetAmbiguousTimeOffsets(local).Max();
        }

        if (options.Zone.IsInvalidTime(local))
        {
            throw new FormatException(
                $"{Text.Quote(text)} did not occur in {options.Zone.Id}, whose clocks skipped it. Check --time-zone.");
        }

        return options.Zone.GetUtcOffset(local);
    }
}
