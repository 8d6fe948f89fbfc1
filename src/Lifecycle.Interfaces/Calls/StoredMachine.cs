using Lifecycle.Core.Values;

namespace Lifecycle.Interfaces.Calls;

/// <summary>One version of a machine in the store.</summary>
/// <param name="Machine">The machine's name.</param>
/// <param name="Version">From 1.</param>
/// <param name="Format">Its chart file's format, or null for a machine written in C#.</param>
/// <param name="Fingerprint">
/// Identifies what the chart file means, whatever its layout. Null for a machine written in C#.
/// </param>
/// <param name="HasConnectors">
/// Whether the last live silo to add it gave it connectors of its own, which the store does not keep.
/// </param>
[GenerateSerializer, Immutable, Alias("lifecycle.stored")]
internal sealed record StoredMachine(
    string Machine, int Version, string? Format, string? Fingerprint, bool HasConnectors = false)
{
    /// <summary>The state in this version for each of the version before.</summary>
    [Id(0)]
    public Dictionary<string, string> Migrate { get; init; } = [];

    /// <summary>When a live silo stored it, or 0.</summary>
    [Id(1)]
    public long Deployed { get; init; }

    /// <summary>The edition by whose rules its chart file runs, for as long as it is kept.</summary>
    [Id(2)]
    public Edition Edition { get; init; } = Edition.First;

    /// <summary>Whether another version has the same chart file, and would run it by the same rules.</summary>
    public bool RunsAs(StoredMachine other) =>
        Fingerprint is not null && Fingerprint == other.Fingerprint && Edition >= other.Edition;
}
