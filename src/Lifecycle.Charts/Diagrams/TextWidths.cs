using System.Text;

namespace Lifecycle.Charts.Diagrams;

/// <summary>The room that text needs. No font is at hand, so widths are those of a wide sans-serif.</summary>
internal static class TextWidths
{
    private const double HeadingSize = 14;
    private const double LineSize = 11;
    private const int EastAsianStart = 0x2e80;

    public static double OfHeading(string text) => HeadingSize * Ems(text);

    public static double OfLine(string text) => LineSize * Ems(text);

    private static double Ems(string text) => text.EnumerateRunes().Sum(EmsOf);

    private static double EmsOf(Rune rune) => rune.Value switch
    {
        > EastAsianStart => 1.15,
        'm' or 'w' or 'M' or 'W' or '@' or '%' => 0.95,
        'i' or 'l' or 'j' or 'I' or ' ' or '.' or ',' or '\'' or ':' => 0.33,
        'f' or 't' or 'r' or '/' or '[' or ']' or '(' or ')' or '-' => 0.42,
        >= 'a' and <= 'z' => 0.6,
        _ => 0.72,
    };
}
