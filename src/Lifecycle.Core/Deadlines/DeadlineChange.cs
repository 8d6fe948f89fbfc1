using Lifecycle.Core.Deadlines;

namespace Lifecycle;

/// <summary>A decision's wish to set, push back or cancel a deadline.</summary>
/// <typeparam name="TEvent">The machine's event.</typeparam>
public readonly record struct DeadlineChange<TEvent>
{
    internal DeadlineChange(string name, TimeSpan? delay, TEvent? e)
    {
        Name = name;
        Delay = delay;
        Event = e;
    }

    /// <summary>The deadline's name. Setting a name again replaces the pending deadline.</summary>
    public string Name { get; }

    /// <summary>How long until it fires, or null to cancel it.</summary>
    public TimeSpan? Delay { get; }

    /// <summary>The event that arrives when it fires.</summary>
    public TEvent? Event { get; }

    /// <summary>Whether it outlives the state in which it is set.</summary>
    public bool AcrossStates { get; internal init; }

    /// <summary>The state that it belongs to. Null means the state that the decision leads to.</summary>
    internal string? State { get; init; }

    /// <summary>Whether it stands beside pending deadlines of its name, as SCXML's delayed sends do.</summary>
    internal bool Adds { get; init; }

    /// <summary>
    /// Whether those that it stands beside lose their name to it, so that a cancel reaches only the last, as in XState.
    /// </summary>
    internal bool TakesName { get; init; }

    /// <summary>The name, and the delay or that it is cancelled.</summary>
    public override string ToString()
    {
        if (Delay is not { } delay)
        {
            return $"{Name} cancelled";
        }

        return $"{Name} after {Durations.Format(delay)}";
    }
}
