using Lifecycle.Charts.Model;

namespace Lifecycle.Charts;

/// <summary>One rule of a chart, for listing.</summary>
public sealed record ChartTransition
{
    internal ChartTransition(Transition rule)
    {
        From = rule.Source.Name;
        Trigger = rule.Label;
        Guard = string.IsNullOrEmpty(rule.Guard?.Name) ? null : rule.Guard.Name;
        To = [.. rule.Targets.Select(target => target.Name)];
    }

    /// <summary>The state that has the rule. Empty for a rule of the whole chart.</summary>
    public string From { get; }

    /// <summary>The event, or words such as <c>after 5m</c> or <c>done</c>. Empty for an eventless rule.</summary>
    public string Trigger { get; }

    /// <summary>The guard's name, if it has one.</summary>
    public string? Guard { get; }

    /// <summary>The targets. None for a rule that leaves no state.</summary>
    public IReadOnlyList<string> To { get; }
}
