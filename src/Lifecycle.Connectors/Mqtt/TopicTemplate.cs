using Lifecycle.Core.Values;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>A topic in which whole levels stand for names, such as <c>devices/{subject}/events/{type}</c>.</summary>
internal sealed class TopicTemplate
{
    public const string Machine = "{machine}";
    public const string Subject = "{subject}";
    public const string Command = "{command}";
    public const string Type = "{type}";

    private const int MaxLength = 1_024;

    private readonly string[] _levels;

    /// <param name="text">The template.</param>
    /// <param name="known">The placeholders that it may have.</param>
    /// <param name="invalid">Makes the error for a rule that it breaks.</param>
    public TopicTemplate(string? text, string[] known, Func<string, Exception> invalid)
    {
        _levels = text is { Length: > 0 and <= MaxLength } && !text.StartsWith("$share/", StringComparison.Ordinal) && !text.Any(c => c is '+' or '#' || char.IsControl(c))
            ? text.Split('/')
            : throw invalid($"must be a topic of 1 to {MaxLength} characters, with no + or # and no $share.");
        if (Array.Find(_levels, level => level.AsSpan().ContainsAny('{', '}') && (!known.Contains(level) || _levels.Count(level.Equals) > 1)) is { } wrong)
        {
            throw invalid($"has the level {Text.Quote(wrong)}.{(known.Contains(wrong) ? "" : Text.Suggest(wrong, known))} Each of {string.Join(", ", known)} may stand once, as a whole level.");
        }
    }

    /// <summary>What to subscribe to.</summary>
    public string Filter => string.Join('/', _levels.Select(level => IsPlaceholder(level) ? "+" : level));

    public bool Has(string placeholder) => _levels.Contains(placeholder);

    /// <summary>Whether some topic fits both.</summary>
    public bool Overlaps(TopicTemplate other) =>
        _levels.Length == other._levels.Length && _levels.Zip(other._levels).All(pair => pair.First == pair.Second || IsPlaceholder(pair.First) || IsPlaceholder(pair.Second));

    public string Fill(string machine, string subject, string command) => string.Join('/', _levels.Select(level => level switch
    {
        Machine => TopicLevel.Encode(machine),
        Subject => TopicLevel.Encode(subject),
        Command => TopicLevel.Encode(command),
        _ => level,
    }));

    public bool Fits(string[] topic) => topic.Length == _levels.Length && _levels.Zip(topic).All(pair => pair.First == pair.Second || IsPlaceholder(pair.First));

    /// <summary>The name that a topic which fits has for a placeholder, or null if the template has no such placeholder.</summary>
    /// <exception cref="FormatException">The level is not how a name is written.</exception>
    public string? Read(string[] topic, string placeholder) => Array.IndexOf(_levels, placeholder) is >= 0 and var at
        ? TopicLevel.Decode(topic[at]) ?? throw new FormatException($"In {placeholder}, write / + # $ % as %2F %2B %23 %24 %25, and other characters as they are.")
        : null;

    private static bool IsPlaceholder(string level) => level.StartsWith('{');
}
