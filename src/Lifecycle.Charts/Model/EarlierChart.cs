namespace Lifecycle.Charts.Model;

/// <summary>The version that a lifecycle is migrated from.</summary>
/// <param name="Version">Its number.</param>
/// <param name="Definition">Its chart, if that is known.</param>
/// <param name="Mappings">The state in the new version for each of its own.</param>
internal sealed record EarlierChart(
    int Version, ChartDefinition? Definition, IReadOnlyDictionary<string, string> Mappings);
