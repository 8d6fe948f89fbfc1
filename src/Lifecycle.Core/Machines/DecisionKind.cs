namespace Lifecycle;

/// <summary>What a machine decided to do with an event.</summary>
public enum DecisionKind : byte
{
    /// <summary>The event means nothing here.</summary>
    Ignore,

    /// <summary>The event is handled, and the mode stays.</summary>
    Stay,

    /// <summary>The mode becomes the decision's target.</summary>
    Transition,

    /// <summary>The event is refused with a domain error.</summary>
    Reject,

    /// <summary>A chart keeps the event in its mode for later.</summary>
    Defer,
}
