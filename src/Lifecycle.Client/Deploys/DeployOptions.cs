namespace Lifecycle;

/// <summary>How a new version is deployed or tried.</summary>
public sealed record DeployOptions
{
    /// <summary>
    /// State mappings beside those in the chart's own <c>migrate</c>: the new state for an old one. A parent's holds
    /// for its children.
    /// </summary>
    public IReadOnlyDictionary<string, string>? Migrate { get; init; }

    /// <summary>
    /// How many lifecycles a dry run replays, spread over the fleet, each from its last 1,000 entries. 1,000 by
    /// default; null for all of every journal.
    /// </summary>
    public int? Sample { get; init; } = 1_000;

    /// <summary>
    /// The time up to which a dry run fires deadlines. By default that of the latest entry, or in a sample of the
    /// latest change of state.
    /// </summary>
    public DateTimeOffset? Until { get; init; }

    /// <summary>Told how far it has come, many times a second.</summary>
    public IProgress<DeployProgress>? Progress { get; init; }
}
