using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json;
using Acornima.Ast;
using Lifecycle.Charts.Expressions.Metering;
using Lifecycle.Core.Values;
using SyntaxNode = Acornima.Ast.Node;

namespace Lifecycle.Charts.Expressions;

/// <summary>
/// Whole numbers that JavaScript would round, such as 64-bit ids. They become BigInts, which keep their digits when
/// passed on and compared, and fail in arithmetic with other numbers. One that a double gives back digit for digit
/// stays a double.
/// </summary>
internal static class LongNumbers
{
    private const double MaxSafe = 9_007_199_254_740_991;
    private const double WrittenWithExponent = 1e21;
    private const int MinLongDigits = 16;
    private const int MaxDoubleDigits = 17;
    private const string SendText = "Send it as text";

    /// <summary>Whether some JSON has a number that a double would not hold.</summary>
    public static bool AreIn(ReadOnlySpan<byte> json)
    {
        if (!MayBeIn(json))
        {
            return false;
        }

        var reader = new Utf8JsonReader(json, new JsonReaderOptions { MaxDepth = 2 * JsonData.MaxDepth });
        while (reader.Read())
        {
            var isNumber = reader.TokenType == JsonTokenType.Number;
            if (isNumber && ExactOf(Encoding.UTF8.GetString(reader.ValueSpan)) is not null)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The whole number that some digits stand for, or null if a double will do for them.</summary>
    /// <exception cref="FormatException">Neither a double nor a BigInt holds it.</exception>
    public static BigInteger? ExactOf(string number)
    {
        var rounded = double.Parse(number, NumberStyles.Float, CultureInfo.InvariantCulture);
        if (Math.Abs(rounded) <= MaxSafe || (double.IsFinite(rounded) && IsPrintedDouble(number)))
        {
            return null;
        }

        if (!double.IsFinite(rounded) || !TryWhole(number, out var exact))
        {
            throw new FormatException(
                $"the number {Text.Quote(number)} is more than an expression can hold. {SendText}");
        }

        return SurvivesAsDouble(exact, rounded) ? null : exact;
    }

    /// <summary>An expression with an <c>n</c> behind each long number that it spells out.</summary>
    public static string WithExactLiterals(string source, SyntaxNode tree)
    {
        List<int> ends = [];
        foreach (var node in Reach.NodesOf(tree))
        {
            if (node is NumericLiteral { Value: > MaxSafe and <= double.MaxValue } literal && IsLong(literal.Raw))
            {
                ends.Add(literal.End);
            }
        }

        // From the back, so that the places still to come do not move.
        var exact = source;
        foreach (var end in ends.OrderDescending())
        {
            exact = exact.Insert(end, "n");
        }

        return exact;
    }

    /// <summary>What to add to the message of an error that a BigInt caused.</summary>
    public static string AdviceOn(Exception error)
    {
        if (!error.Message.Contains("BigInt", StringComparison.Ordinal))
        {
            return "";
        }

        return $" A whole number past {MaxSafe:F0} can be passed on and compared. "
            + $"{SendText}, or round it with Number().";
    }

    /// <summary>
    /// Whether a double gives a whole number back digit for digit. The engine writes one with all its digits in JSON,
    /// and with the fewest that tell it apart in text.
    /// </summary>
    private static bool SurvivesAsDouble(BigInteger exact, double rounded)
    {
        var survivesJson = new BigInteger(rounded) == exact || Math.Abs(rounded) >= WrittenWithExponent;
        var shortest = rounded.ToString("R", CultureInfo.InvariantCulture);
        return survivesJson && TryWhole(shortest, out var readBack) && readBack == exact;
    }

    private static bool IsLong(string literal)
    {
        var digits = literal.Replace("_", "", StringComparison.Ordinal);
        return digits.All(char.IsAsciiDigit) && ExactOf(digits) is not null;
    }

    /// <summary>Whether it is in scientific notation, with no more digits than programs print of a double.</summary>
    private static bool IsPrintedDouble(string number)
    {
        var exponent = number.AsSpan().IndexOfAny('e', 'E');
        return exponent > 0 && number[..exponent].Count(char.IsAsciiDigit) <= MaxDoubleDigits;
    }

    private static bool TryWhole(string number, out BigInteger whole) =>
        BigInteger.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out whole);

    /// <summary>
    /// A quick look, which spares nearly all data a second reading: for a long run of digits, or an exponent.
    /// </summary>
    private static bool MayBeIn(ReadOnlySpan<byte> json)
    {
        var run = 0;
        foreach (var character in json)
        {
            var isExponent = run > 0 && character is (byte)'e' or (byte)'E';
            if (isExponent)
            {
                return true;
            }

            var isDigit = character is >= (byte)'0' and <= (byte)'9';
            run = isDigit ? run + 1 : 0;
            if (run == MinLongDigits)
            {
                return true;
            }
        }

        return false;
    }
}
