using Jint;
using Jint.Native;
using Jint.Native.Object;
using Jint.Runtime;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>The most that one operation may be asked for. These are counted, and so alike on every machine.</summary>
internal static class Sizes
{
    public const int MaxCharacters = Sandbox.MaxMemoryBytes / sizeof(char);

    /// <summary>An array's slot takes as much memory as so many characters.</summary>
    public const int Element = 4;

    /// <summary>Far deeper than any data that can be stored, and far from the end of a thread's stack.</summary>
    public const int MaxDepth = 256;

    // About a tenth of a second's work.
    private const double MaxComparisons = 1e9;

    public static void RequireDepth(int depth)
    {
        if (depth > MaxDepth)
        {
            throw OutOfBudgetException.TooLarge($"a value is nested more than {MaxDepth} deep");
        }
    }

    public static void RequireRoom(double characters)
    {
        if (characters > MaxCharacters)
        {
            throw new MemoryLimitExceededException("The result would be too large.");
        }
    }

    public static void RequireSearchable(double comparisons)
    {
        if (comparisons > MaxComparisons)
        {
            throw OutOfBudgetException.TooLarge(
                $"one call could go over more than {MaxComparisons:F0} characters. Give it shorter text");
        }
    }

    /// <summary>A value as a built-in would take it for text. A symbol is left for that to refuse.</summary>
    public static string TextOf(JsValue value) => value.IsSymbol() ? "" : TypeConverter.ToString(value);

    /// <summary>Only the engine can tell whether a proxy stands for an array.</summary>
    public static bool IsArray(JsValue value) => value switch
    {
        JsArray => true,
        ObjectInstance other and not JsObject => other.Engine.Intrinsics.Array.Get("isArray").Call(value).AsBoolean(),
        _ => false,
    };

    /// <summary>The length of an array, or of anything else that an array's methods can be called on.</summary>
    public static double LengthOf(JsValue list) => list switch
    {
        JsArray array => array.Length,
        JsString text => text.Length,
        _ when list.IsObject() => TypeConverter.ToLength(list.Get("length")),
        _ => 0,
    };
}
