namespace Lifecycle;

/// <summary>What a sender can say about a typed event, to guard against repeats and disorder.</summary>
public sealed record EventOptions
{
    /// <summary>
    /// With <see cref="Source"/>, identifies the event, so that sending it again takes effect once.
    /// The client makes one if there is none.
    /// </summary>
    public string? Id { get; init; }

    /// <summary>Who sent it. Ids and sequence numbers count for each source apart.</summary>
    public string? Source { get; init; }

    /// <summary>When it happened. A live silo only records this; imported history is decided by it.</summary>
    public DateTimeOffset? Time { get; init; }

    /// <summary>The source's boot or connection number. A higher one lets <see cref="Sequence"/> start again.</summary>
    public long Epoch { get; init; }

    /// <summary>
    /// The event's number from its source. One that is not past the last seen is <see cref="Outcome.Late"/>.
    /// </summary>
    public long? Sequence { get; init; }
}
