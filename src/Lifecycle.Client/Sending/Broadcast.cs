namespace Lifecycle;

/// <summary>One event for many lifecycles.</summary>
/// <param name="Id">
/// Identifies the broadcast, and is the event's id. Use the same one to repeat it, and a new one for a new broadcast.
/// </param>
/// <param name="Type">The event's name.</param>
/// <param name="Data">What the event carries.</param>
public sealed record Broadcast(string Id, string Type, JsonData Data = default)
{
    /// <summary>Only for the lifecycles that are in this state, both when it begins and when it reaches them.</summary>
    public string? State { get; init; }

    /// <summary>At most so many lifecycles a second. 1,000 by default, at most 100,000.</summary>
    public int PerSecond { get; init; } = 1_000;
}

/// <summary>How far a broadcast has come.</summary>
public sealed record BroadcastProgress
{
    internal BroadcastProgress()
    {
    }

    /// <summary>How many lifecycles it was for when it began.</summary>
    public long Total { get; internal init; }

    /// <summary>How many have journalled the event this time.</summary>
    public long Sent { get; internal init; }

    /// <summary>How many had it from an earlier time, or had left the state.</summary>
    public long Skipped { get; internal init; }

    /// <summary>How many did not take it. Repeating the broadcast tries them again.</summary>
    public long Refused { get; internal init; }

    /// <summary>Why the first of those did not.</summary>
    public string? Reason { get; internal init; }

    /// <summary>Whether it has come to its end.</summary>
    public bool Done { get; internal init; }
}
