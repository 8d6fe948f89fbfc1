namespace Lifecycle;

/// <summary>
/// How much of each journal is kept. Entries past either bound are dropped within about an hour, a few at a time.
/// Whatever the bounds, these stay: the last quarter of an hour, and all from the oldest remembered event id, failure
/// that can be retried, or command that was replied to. An id that was sent alone holds entries back only while it is
/// under a day old or among the latest 64 entries.
/// </summary>
public sealed record Retention
{
    /// <summary>Entries older than this are dropped.</summary>
    public TimeSpan? Age { get; init; }

    /// <summary>All but so many of the latest entries are dropped.</summary>
    public long? Entries { get; init; }
}
