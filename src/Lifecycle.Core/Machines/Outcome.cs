namespace Lifecycle;

/// <summary>What became of an event. The numbers are stored in journals.</summary>
public enum Outcome
{
    /// <summary>Nothing handles it here, or the lifecycle has ended.</summary>
    Ignored = 0,

    /// <summary>The active states changed.</summary>
    Transitioned = 1,

    /// <summary>It was handled and the active states are the same, as after a re-entry.</summary>
    Stayed = 2,

    /// <summary>The policy forbade the transition.</summary>
    Denied = 3,

    /// <summary>The machine refused it with a domain error.</summary>
    Rejected = 4,

    /// <summary>A chart keeps it for a later mode.</summary>
    Deferred = 5,

    /// <summary>Its sequence number is not past the last from its source, so the machine did not see it.</summary>
    Late = 6,

    /// <summary>The machine threw. Nothing changed, and the event is journalled with the error.</summary>
    Failed = 7,

    /// <summary>The runtime did not take it, or in an outage cannot say. The result's refusal tells which.</summary>
    Refused = 8,
}
