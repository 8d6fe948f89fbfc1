namespace Lifecycle.Charts.Model;

/// <summary>The event types that a rule is for.</summary>
/// <param name="Text">As it was written.</param>
/// <param name="Stem">The type, or with <paramref name="IsPrefix"/> its first dotted parts. Empty for any type.</param>
/// <param name="IsPrefix">Whether further dotted parts may follow.</param>
internal readonly record struct EventPattern(string Text, string Stem, bool IsPrefix)
{
    private const string AnyType = "*";
    private const string AnyFurtherParts = ".*";

    public bool IsWildcard => Text.EndsWith('*');

    public static EventPattern Exactly(string type) => new(type, type, IsPrefix: false);

    /// <summary>As XState reads it: a type, <c>a.b.*</c> or <c>*</c>.</summary>
    public static EventPattern Parse(string text)
    {
        if (text == AnyType)
        {
            return new(text, Stem: "", IsPrefix: true);
        }

        if (text.EndsWith(AnyFurtherParts, StringComparison.Ordinal))
        {
            return new(text, text[..^AnyFurtherParts.Length], IsPrefix: true);
        }

        return Exactly(text);
    }

    /// <summary>As SCXML reads it, where every descriptor is a prefix.</summary>
    public static EventPattern ParsePrefix(string text) => new(text, Parse(text).Stem.TrimEnd('.'), IsPrefix: true);

    public bool Matches(string type)
    {
        if (type == Stem)
        {
            return true;
        }

        if (!IsPrefix)
        {
            return false;
        }

        return Stem.Length == 0 || (type.StartsWith(Stem, StringComparison.Ordinal) && type[Stem.Length] == '.');
    }

    /// <summary>Whether it matches every type that another does.</summary>
    public bool Covers(EventPattern other) => Matches(other.Stem) && (IsPrefix || !other.IsPrefix);
}
