using System.Globalization;

namespace Lifecycle.Core.Deadlines;

/// <summary>
/// Durations as people write them: <c>500ms</c>, <c>30s</c>, <c>5m</c>, <c>24h</c>, <c>7d</c>, <c>1h30m</c>.
/// </summary>
internal static class Durations
{
    public const string Examples = "500ms, 30s, 5m, 24h or 7d";

    // Too long for a TimeSpan in any unit, and still small enough to multiply without overflow.
    private const decimal MaxAmount = 1e15m;

    private static readonly (string Unit, long Ticks)[] Units =
    [
        ("d", TimeSpan.TicksPerDay), ("h", TimeSpan.TicksPerHour), ("m", TimeSpan.TicksPerMinute),
        ("s", TimeSpan.TicksPerSecond), ("ms", TimeSpan.TicksPerMillisecond),
    ];

    /// <summary>
    /// Reads a duration.
    /// One too long for a <see cref="TimeSpan"/> reads as the longest, for the caller's limit to refuse.
    /// </summary>
    public static bool TryParse(ReadOnlySpan<char> text, out TimeSpan duration)
    {
        duration = default;
        decimal ticks = 0;
        text = text.Trim();
        do
        {
            if (!TryReadAmount(ref text, out var amount) || !TryReadUnit(ref text, out var unitTicks))
            {
                return false;
            }

            ticks += Math.Min(amount, MaxAmount) * unitTicks;
            ticks = Math.Min(ticks, long.MaxValue);
        }
        while (!text.IsEmpty);

        duration = new((long)ticks);
        return true;
    }

    /// <summary>Writes a duration in the largest unit that divides it. One day is written as <c>24h</c>.</summary>
    public static string Format(TimeSpan duration)
    {
        foreach (var (unit, ticks) in Units)
        {
            var isWhole = duration.Ticks != 0 && duration.Ticks % ticks == 0;
            var isOneDay = unit == "d" && duration.Ticks == ticks;
            if (isWhole && !isOneDay)
            {
                return string.Create(CultureInfo.InvariantCulture, $"{duration.Ticks / ticks}{unit}");
            }
        }

        return string.Create(CultureInfo.InvariantCulture, $"{duration.TotalMilliseconds:0.####}ms");
    }

    /// <summary>Reads the number at the start of a text, and moves past it. Something must follow it.</summary>
    private static bool TryReadAmount(ref ReadOnlySpan<char> text, out decimal amount)
    {
        var length = text.IndexOfAnyExceptInRange('.', '9');
        if (length <= 0)
        {
            amount = 0;
            return false;
        }

        var digits = text[..length];
        text = text[length..].TrimStart();
        return decimal.TryParse(digits, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out amount);
    }

    /// <summary>Reads the unit at the start of a text, and moves past it.</summary>
    private static bool TryReadUnit(ref ReadOnlySpan<char> text, out long unitTicks)
    {
        var end = text.IndexOfAnyExceptInRange('a', 'z');
        var name = end < 0 ? text : text[..end];
        text = text[name.Length..].TrimStart();
        foreach (var (unit, ticks) in Units)
        {
            if (name.SequenceEqual(unit))
            {
                unitTicks = ticks;
                return true;
            }
        }

        unitTicks = 0;
        return false;
    }
}
