using System.Globalization;

namespace Lifecycle.Core.Deadlines;

/// <summary>Durations as people write them: <c>500ms</c>, <c>30s</c>, <c>5m</c>, <c>24h</c>, <c>7d</c>, <c>1h30m</c>.</summary>
internal static class Durations
{
    public const string Examples = "500ms, 30s, 5m, 24h or 7d";

    private static readonly (string Unit, long Ticks)[] Units =
    [
        ("d", TimeSpan.TicksPerDay), ("h", TimeSpan.TicksPerHour), ("m", TimeSpan.TicksPerMinute),
        ("s", TimeSpan.TicksPerSecond), ("ms", TimeSpan.TicksPerMillisecond),
    ];

    /// <summary>Reads a duration. One too long for a <see cref="TimeSpan"/> reads as the longest, for the caller's limit to refuse.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out TimeSpan duration)
    {
        duration = default;
        decimal ticks = 0;
        text = text.Trim();
        do
        {
            var digits = text.IndexOfAnyExceptInRange('.', '9');
            if (digits <= 0 || !decimal.TryParse(text[..digits], NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var amount))
            {
                return false;
            }

            text = text[digits..].TrimStart();
            var letters = text.IndexOfAnyExceptInRange('a', 'z') is >= 0 and var end ? end : text.Length;
            var name = text[..letters].ToString();
            if (Array.Find(Units, unit => unit.Unit == name) is not { Ticks: > 0 } found)
            {
                return false;
            }

            ticks += Math.Min(amount, 1e15m) * found.Ticks;
            ticks = Math.Min(ticks, long.MaxValue);
            text = text[letters..].TrimStart();
        }
        while (!text.IsEmpty);

        duration = new((long)ticks);
        return true;
    }

    public static string Format(TimeSpan duration)
    {
        foreach (var (unit, ticks) in Units)
        {
            if (duration.Ticks != 0 && duration.Ticks % ticks == 0 && !(unit == "d" && duration.Ticks == ticks))
            {
                return string.Create(CultureInfo.InvariantCulture, $"{duration.Ticks / ticks}{unit}");
            }
        }

        return string.Create(CultureInfo.InvariantCulture, $"{duration.TotalMilliseconds:0.####}ms");
    }
}
