namespace Lifecycle.Charts.Model;

/// <summary>
/// One rule of a state: on these events, if the guard agrees, run these actions and go to these targets.
/// </summary>
internal sealed class Transition(StateNode source, int line)
{
    public StateNode Source => source;

    public int Line => line;

    /// <summary>Empty for an eventless transition.</summary>
    public EventPattern[] Events { get; init; } = [];

    /// <summary>How a diagram or message names what triggers it, where the events' own names would not do.</summary>
    public string? Trigger { get; init; }

    public Guard? Guard { get; set; }

    /// <summary>Empty for an internal transition, which leaves no state.</summary>
    public List<StateNode> Targets { get; } = [];

    /// <summary>
    /// Whether it leaves its source even when the targets lie within it. If not, such a transition is local.
    /// </summary>
    public bool Reenters { get; set; }

    /// <summary>
    /// In XState 4, the state that it leaves and enters again although it stays active: its source or an ancestor.
    /// </summary>
    public StateNode? Restarted { get; set; }

    public List<ChartAction> Actions { get; } = [];

    /// <summary>Whether a target could not be found, so that checks draw no conclusions from it.</summary>
    public bool IsBroken { get; set; }

    /// <summary>Whether the reader added it, so that lists and diagrams leave it out.</summary>
    public bool IsImplied { get; init; }

    public string Label => Trigger ?? string.Join(", ", Events.Select(pattern => pattern.Text));

    public bool IsEventless => Events.Length == 0;

    public bool HasTargets => Targets.Count > 0;

    /// <param name="type">An event's type.</param>
    /// <param name="exactly">Whether wildcards and prefixes do not count.</param>
    public bool Matches(string type, bool exactly = false)
    {
        foreach (var pattern in Events)
        {
            if (pattern.Matches(type) && !(exactly && pattern.IsPrefix))
            {
                return true;
            }
        }

        return false;
    }
}
