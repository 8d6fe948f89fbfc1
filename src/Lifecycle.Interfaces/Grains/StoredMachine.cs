namespace Lifecycle;

/// <summary>One version of a machine in the store.</summary>
/// <param name="Machine">The machine's name.</param>
/// <param name="Version">From 1.</param>
/// <param name="Format">Its chart file's format, or null for a machine written in C#.</param>
/// <param name="Fingerprint">Identifies what the chart file means, whatever its layout. Null for a machine written in C#.</param>
/// <param name="HasConnectors">Whether the last live silo to add it gave it connectors of its own, which the store does not keep.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.stored")]
internal sealed record StoredMachine(string Machine, int Version, string? Format, string? Fingerprint, bool HasConnectors = false)
{
    /// <summary>The state in this version for each of the version before.</summary>
    [Id(0)]
    public Dictionary<string, string> Migrate { get; init; } = [];

    /// <summary>When a live silo stored it, or 0.</summary>
    [Id(1)]
    public long Deployed { get; init; }
}

/// <summary>Where one lifecycle stands in the store, for a survey. With no time it is from the index, and stands for all in those states.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.standing")]
internal sealed record StoredStanding(int MachineVersion, string ModeName, JsonData ModeData, string[] Leaves, string[] States, long Time, long Count = 1)
{
    public Standing Standing => new(new(ModeName, ModeData), new(Leaves, States), []) { Known = Time == 0 ? Known.States : Known.Mode };
}
