using System.Text;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>
/// A name as one level of a topic.
/// Each name has one spelling, so a broker's rules about a topic are rules about that lifecycle.
/// </summary>
internal static class TopicLevel
{
    public static string Encode(string name)
    {
        var level = new StringBuilder(name.Length);
        foreach (var rune in name.EnumerateRunes())
        {
            level.Append(IsReserved(rune) ? Uri.EscapeDataString(rune.ToString()) : rune.ToString());
        }

        return level.ToString();
    }

    /// <summary>Null if <see cref="Encode"/> never gives this.</summary>
    public static string? Decode(string level)
    {
        var name = Uri.UnescapeDataString(level);
        return Encode(name) == level ? name : null;
    }

    // A broker may close the connection over a control character or one of Unicode's noncharacters.
    private static bool IsReserved(Rune rune) =>
        rune.Value is '/' or '+' or '#' or '$' or '%' || IsNoncharacter(rune) || Rune.IsControl(rune);

    /// <summary>These are one range of 32 code points, and the last two of each plane.</summary>
    private static bool IsNoncharacter(Rune rune) =>
        rune.Value is >= 0xFDD0 and <= 0xFDEF || (rune.Value & 0xFFFE) == 0xFFFE;
}
