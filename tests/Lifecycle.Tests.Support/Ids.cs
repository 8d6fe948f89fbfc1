namespace Lifecycle.Tests;

internal static class Ids
{
    /// <summary>Ids that a careless key, path or query would mangle or confuse.</summary>
    public static readonly string[] OddIds =
    [
        "a/b", "a_b", "a#b", "a\\b", "a?b", "a b", " a", "0a", "A", "a", "00:1B:44:11:3A:B7", "充电桩-7", "🔌", "~YQ",
        "a%2Fb", "oven:a", "'; --", "<b>", "...", new('é', 128),
    ];
}
