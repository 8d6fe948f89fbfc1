using System.Diagnostics;
using System.Text.RegularExpressions;
using Jint;
using Jint.Native;
using Jint.Native.Function;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>
/// What the methods that find many matches would cost. Each match has a time-out, but their number has no bound, and
/// nothing can be asked between two of them. So they are first found here, one at a time.
/// </summary>
internal static partial class RegexCosts
{
    private const int MaxPatternLength = 16_384;

    // A Unicode property such as \p{L} stands for hundreds of ranges.
    private const int LengthOfProperty = 100;

    /// <summary>Compiling a pattern has no time-out.</summary>
    public static void RequireCompilable(JsValue source)
    {
        var text = source is JsString ? source.ToString().AsSpan() : [];
        var properties = text.Count(@"\p{") + text.Count(@"\P{");
        if (text.Length + ((double)properties * LengthOfProperty) > MaxPatternLength)
        {
            throw OutOfBudgetException.TooLarge(
                $"a regular expression comes to over {MaxPatternLength} characters. Look words up in a list");
        }
    }

    public static void Match(BuiltInCall call)
    {
        if (call.This is JsRegExp { Global: true } pattern)
        {
            var text = Sizes.TextOf(call[0]);
            RequireRoomForGroups(pattern, text, Rehearse(call, pattern, text));
        }
    }

    public static void Split(BuiltInCall call)
    {
        if (call.This is JsRegExp pattern)
        {
            var text = Sizes.TextOf(call[0]);
            RequireRoomForGroups(pattern, text, Rehearse(call, pattern, text));
        }
    }

    public static void Replace(BuiltInCall call)
    {
        if (call.This is not JsRegExp pattern)
        {
            return;
        }

        var text = Sizes.TextOf(call[0]);
        var matches = pattern.Global ? Rehearse(call, pattern, text) : 1;
        RequireRoomForGroups(pattern, text, matches);
        TextCosts.RequireRoomToReplace(call, text.Length, matches, Captured(pattern, text, matches));

        // For these Jint copies all that it has put together so far, at each match.
        if (call[1] is not Function && (pattern.Sticky || Sizes.TextOf(call[1]).Contains('$')))
        {
            Sizes.RequireSearchable((double)matches * (text.Length + (matches * Sizes.TextOf(call[1]).Length)));
        }
    }

    private static void RequireRoomForGroups(JsRegExp pattern, string text, double matches)
    {
        var groups = pattern.Source.AsSpan().Count('(') - pattern.Source.AsSpan().Count("(?:");
        Sizes.RequireRoom(Math.Min(groups, 1) * Captured(pattern, text, matches));
        Sizes.RequireRoom(groups * matches * Sizes.Element);
    }

    /// <summary>Matches do not overlap, but a group that looks ahead or behind can capture all the text each time.</summary>
    private static double Captured(JsRegExp pattern, string text, double matches)
    {
        var capturesAround = CaptureAround().IsMatch(pattern.Source);
        return capturesAround ? matches * text.Length : text.Length;
    }

    [GeneratedRegex(@"\(\?<?=[^()]*\((?!\?[:=!])")]
    private static partial Regex CaptureAround();

    /// <summary>Counts the matches, and makes sure that there is time to find them again.</summary>
    private static int Rehearse(BuiltInCall call, JsRegExp pattern, string text)
    {
        var started = Stopwatch.GetTimestamp();
        var matches = pattern.ParseResult.ConversionResult is Regex regex
            ? Count(regex, text, call.Budget)
            : CountInJint(call, pattern, text);
        call.Budget.Check(ahead: Stopwatch.GetElapsedTime(started));
        return matches;
    }

    private static int Count(Regex regex, string text, Budget budget)
    {
        var count = 0;
        foreach (var _ in regex.EnumerateMatches(text))
        {
            count++;
            budget.Check();
        }

        return count;
    }

    /// <summary>For a pattern that .NET cannot take, such as one with the Unicode flag.</summary>
    private static int CountInJint(BuiltInCall call, JsRegExp pattern, string text)
    {
        var flags = pattern.Global ? pattern.Flags : $"{pattern.Flags}g";
        var copy = call.Engine.Construct(call.Engine.Intrinsics.RegExp, pattern, flags);
        var test = copy.Get("test");
        JsValue[] arguments = [text];
        var count = 0;
        var from = 0;
        while (from <= text.Length && test.Call(copy, arguments).AsBoolean())
        {
            count++;
            call.Budget.Check();

            // An empty match leaves the place where it was.
            from = Math.Max(from + 1, (int)copy.Get("lastIndex").AsNumber());
            copy.Set("lastIndex", from);
        }

        return count;
    }
}
