using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Stepping;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Steps.Replays;

/// <summary>The versions of a machine that a verification has at hand.</summary>
/// <param name="name">The machine's name.</param>
/// <param name="rulesOf">The rules for a version's entries, or null to pass over them.</param>
/// <param name="versions">The stored versions, if migrations are to be replayed too.</param>
internal sealed class DecidingMachines(string name, Func<int, BoundMachine?> rulesOf, MachineVersions? versions = null)
{
    public BoundMachine? RulesOf(int version) => rulesOf(version);

    /// <summary>The machine as it was when it decided an entry, or null if that is not at hand.</summary>
    public MachineSetup? ThatDecided(JournalEntry entry)
    {
        if (rulesOf(entry.MachineVersion) is not { } rules)
        {
            return null;
        }

        return UnstoredLifecycle.SetupOf(name, entry.MachineVersion, rules.InEdition(entry.Edition));
    }

    /// <summary>A version with those before it, or null if that is not at hand.</summary>
    public MachineSetup? ThatMigratedTo(int version)
    {
        if (versions?.RulesOf(version) is not { } rules)
        {
            return null;
        }

        return UnstoredLifecycle.SetupOf(name, version, rules) with { Versions = versions.UpTo(version) };
    }
}
