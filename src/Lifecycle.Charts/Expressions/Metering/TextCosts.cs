using System.Globalization;
using System.Text;
using Jint.Native;
using Jint.Native.Function;
using Jint.Runtime;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>What the methods of text would cost.</summary>
internal static class TextCosts
{
    public static void Repeat(BuiltInCall call) =>
        Sizes.RequireRoom(Sizes.TextOf(call.This).Length * TypeConverter.ToNumber(call[0]));

    public static void Pad(BuiltInCall call)
    {
        var hasPadding = call[1] is not JsString { Length: 0 };
        Sizes.RequireRoom(hasPadding ? TypeConverter.ToNumber(call[0]) : 0);
    }

    /// <summary>The accents on one letter are put in order by moving each past the others.</summary>
    public static void Normalize(BuiltInCall call)
    {
        const int CostOfMove = 10;
        double moves = 0;
        var accents = 0;
        foreach (var rune in $"{Sizes.TextOf(call.This)} {Sizes.TextOf(call[0])}".EnumerateRunes())
        {
            var category = Rune.GetUnicodeCategory(rune);
            var isAccent = category is UnicodeCategory.NonSpacingMark or UnicodeCategory.SpacingCombiningMark;
            accents = isAccent ? accents + 1 : 0;
            moves += accents;
        }

        Sizes.RequireSearchable(moves * CostOfMove);
    }

    public static void Concat(BuiltInCall call)
    {
        double length = 0;
        foreach (var part in call.Arguments)
        {
            length += Sizes.TextOf(part).Length;
            Sizes.RequireRoom(length);
        }
    }

    /// <summary>At worst, all that is sought is compared at every place.</summary>
    public static void Search(BuiltInCall call)
    {
        if (call[0] is not JsRegExp)
        {
            double sought = Sizes.TextOf(call[0]).Length;
            Sizes.RequireSearchable(sought * (Sizes.TextOf(call.This).Length - sought));
        }
    }

    public static void ReplaceFirst(BuiltInCall call) => Replace(call, isForAll: false);

    public static void ReplaceAll(BuiltInCall call) => Replace(call, isForAll: true);

    /// <summary>Checks what is to replace some matches, which is the call's second argument.</summary>
    /// <param name="call">The call.</param>
    /// <param name="textLength">The length of the whole text.</param>
    /// <param name="matches">How many there are.</param>
    /// <param name="captured">The most characters that one group could capture, in all the matches together.</param>
    public static void RequireRoomToReplace(BuiltInCall call, double textLength, double matches, double captured)
    {
        if (call[1] is Function replacer)
        {
            call[1] = Callbacks.GivingText(replacer, call.Budget);
            return;
        }

        var replacement = Sizes.TextOf(call[1]).AsSpan();
        var surroundings = replacement.Count("$`") + replacement.Count("$'");
        var groups = replacement.Count('$') - surroundings;
        Sizes.RequireRoom((matches * (replacement.Length + (surroundings * textLength))) + (groups * captured));
    }

    private static void Replace(BuiltInCall call, bool isForAll)
    {
        // The call is handed on to a regular expression's own method, which is metered too.
        if (call[0] is JsRegExp)
        {
            return;
        }

        Search(call);
        var text = Sizes.TextOf(call.This);
        var sought = Sizes.TextOf(call[0]);
        var matches = sought.Length == 0 ? text.Length + 1 : text.AsSpan().Count(sought);
        if (!isForAll)
        {
            matches = Math.Min(matches, 1);
        }

        RequireRoomToReplace(call, text.Length, matches, captured: (double)matches * sought.Length);
    }
}
