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
        if (text is null || !IsPlainTopic(text))
        {
            throw invalid($"must be a topic of 1 to {MaxLength} characters, with no + or # and no $share.");
        }

        _levels = text.Split('/');
        foreach (var level in _levels.Where(level => level.AsSpan().ContainsAny('{', '}')))
        {
            var isKnown = known.Contains(level);
            if (!isKnown || _levels.Count(level.Equals) > 1)
            {
                var suggestion = isKnown ? "" : Text.Suggest(level, known);
                throw invalid(
                    $"has the level {Text.Quote(level)}.{suggestion} "
                    + $"Each of {string.Join(", ", known)} may stand once, as a whole level.");
            }
        }
    }

    /// <summary>What to subscribe to.</summary>
    public string Filter => string.Join('/', _levels.Select(level => IsPlaceholder(level) ? "+" : level));

    public bool Has(string placeholder) => _levels.Contains(placeholder);

    /// <summary>Whether some topic fits both.</summary>
    public bool Overlaps(TopicTemplate other) =>
        _levels.Length == other._levels.Length
        && _levels.Zip(other._levels).All(pair => Takes(pair.First, pair.Second) || IsPlaceholder(pair.Second));

    public string Fill(string machine, string subject, string command)
    {
        var levels = _levels.Select(level => level switch
        {
            Machine => TopicLevel.Encode(machine),
            Subject => TopicLevel.Encode(subject),
            Command => TopicLevel.Encode(command),
            _ => level,
        });
        return string.Join('/', levels);
    }

    public bool Fits(string[] topic) =>
        topic.Length == _levels.Length && _levels.Zip(topic).All(pair => Takes(pair.First, pair.Second));

    /// <summary>
    /// The name that a topic which fits has for a placeholder, or null if the template has no such placeholder.
    /// </summary>
    /// <exception cref="FormatException">The level is not how a name is written.</exception>
    public string? Read(string[] topic, string placeholder)
    {
        var index = Array.IndexOf(_levels, placeholder);
        if (index < 0)
        {
            return null;
        }

        return TopicLevel.Decode(topic[index]) ?? throw new FormatException(
            $"In {placeholder}, write / + # $ % as %2F %2B %23 %24 %25, and other characters as they are.");
    }

    private static bool IsPlainTopic(string text) =>
        text.Length is > 0 and <= MaxLength
        && !text.StartsWith("$share/", StringComparison.Ordinal)
        && !text.Any(c => c is '+' or '#' || char.IsControl(c));

    /// <summary>Whether a level of a template takes a level of a topic.</summary>
    private static bool Takes(string level, string given) => level == given || IsPlaceholder(level);

    private static bool IsPlaceholder(string level) => level.StartsWith('{');
}
