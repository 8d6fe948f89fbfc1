using System.Buffers;
using Jint.Native;
using Jint.Runtime;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>
/// Keeps BigInts small. Multiplying, dividing, reading and printing one take time that grows faster than its length,
/// and cannot be stopped.
/// </summary>
internal static class BigIntCosts
{
    public const int MaxBits = 4_096;

    private static readonly SearchValues<char> Digits = SearchValues.Create("0123456789");

    public static JsValue Small(JsValue value)
    {
        if (value is JsBigInt number && TypeConverter.ToBigInt(number).GetBitLength() > MaxBits)
        {
            throw TooLarge();
        }

        return value;
    }

    /// <summary>Cutting a number down to so many bits first makes one of that size.</summary>
    public static void Truncate(BuiltInCall call)
    {
        if (TypeConverter.ToNumber(call[0]) > MaxBits)
        {
            throw TooLarge();
        }

        RequireReadable(call[1]);
    }

    /// <summary>Refuses text that may be read as a BigInt, if it has more digits than that may have bits.</summary>
    public static void RequireReadable(JsValue value)
    {
        // As text, an array of one is its element.
        for (var depth = 0; value is JsArray { Length: 1 } array && depth < Sizes.MaxDepth; depth++)
        {
            value = array[0];
        }

        if (value is not JsString { Length: > MaxBits })
        {
            return;
        }

        var number = value.ToString().AsSpan().Trim().TrimStart("+-");
        var hasRadix = number is ['0', 'b' or 'B' or 'o' or 'O' or 'x' or 'X', ..];
        if (hasRadix || !number.ContainsAnyExcept(Digits))
        {
            throw TooLarge();
        }
    }

    private static OutOfBudgetException TooLarge() =>
        OutOfBudgetException.TooLarge($"a BigInt has more than {MaxBits} bits. Keep such a number as text");
}
