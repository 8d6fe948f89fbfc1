using System.Text.RegularExpressions;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Diagrams;

/// <summary>The words in a diagram, which for a rule are <c>event [guard] / actions</c>.</summary>
internal static partial class Captions
{
    private const int MaxLength = 120;
    private const int WrapAt = 36;

    public static string OfRule(Transition rule)
    {
        var trigger = rule.IsEventless && rule.Guard is null ? "always" : rule.Label;

        // Where arrows show the choice, a table's guards only repeat it.
        var repeatsTarget = rule.Targets is [var only] && rule.Guard?.Name == $"to {only.Name}";
        return Compose(trigger, repeatsTarget ? null : rule.Guard, rule.Actions);
    }

    public static string OfInitial(Transition initial) => Compose("", guard: null, initial.Actions);

    public static string OfDeferral(EventPattern pattern) => Clean($"{pattern.Text} / defer");

    /// <summary>The lines for a state's entry or exit actions. There are none if no action has a label.</summary>
    public static List<string> OfActions(string when, List<ChartAction> actions)
    {
        if (LabelsOf(actions).Length == 0)
        {
            return [];
        }

        return Wrap(Compose(when, guard: null, actions));
    }

    /// <summary>Makes a text one printable line of bounded length.</summary>
    public static string Clean(string text)
    {
        var words = text.Split([' ', '\n', '\t'], StringSplitOptions.RemoveEmptyEntries);
        return Printable(Text.Shorten(string.Join(' ', words), MaxLength));
    }

    /// <summary>Replaces what cannot be printed, and the two other characters that XML forbids.</summary>
    public static string Printable(string text) => Text.Printable(text).Replace('\uffff', '?').Replace('\ufffe', '?');

    /// <summary>Breaks a long caption between its event, its guard and its actions.</summary>
    public static List<string> Wrap(string caption)
    {
        List<string> lines = [];
        foreach (var part in Joints().Split(caption).Where(part => part.Length > 0))
        {
            if (lines is [.., var last] && last.Length + part.Length < WrapAt)
            {
                lines[^1] = $"{last} {part}";
            }
            else
            {
                lines.Add(part);
            }
        }

        return lines;
    }

    private static string Compose(string trigger, Guard? guard, List<ChartAction> actions)
    {
        var caption = trigger;
        if (guard is { Name.Length: > 0 })
        {
            caption += $" [{guard.Name}]";
        }

        var labels = LabelsOf(actions);
        if (labels.Length > 0)
        {
            caption += $" / {labels}";
        }

        return Clean(caption);
    }

    private static string LabelsOf(List<ChartAction> actions) =>
        string.Join(", ", actions.Select(action => action.Label).OfType<string>());

    [GeneratedRegex(@" (?=\[|/ )|(?<=,) ")]
    private static partial Regex Joints();
}
