namespace Lifecycle;

/// <summary>
/// How much of each journal is kept. Entries past either bound are dropped within about an hour, a few at a time.
/// Whatever the bounds, these stay: the last quarter of an hour, and all from the oldest failure that can be retried,
/// or command that is not yet delivered. The entry of a remembered event id leaves the journal with the others, but is
/// kept aside to answer a repeat.
/// </summary>
public sealed record Retention
{
    /// <summary>Entries older than this are dropped.</summary>
    public TimeSpan? Age { get; init; }

    /// <summary>All but so many of the latest entries are dropped.</summary>
    public long? Entries { get; init; }
}
