using Lifecycle.Charts.Model;
using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Steps.Replays;

/// <summary>What its migration would do to a lifecycle.</summary>
/// <param name="Held">Why it would be held, or null.</param>
/// <param name="LostHistory">What its history states would forget, or null.</param>
internal readonly record struct MigrationTrial(string? Held = null, string? LostHistory = null)
{
    /// <summary>Has the step migrate a copy of the lifecycle, under the limits of the silo that read it.</summary>
    /// <param name="versions">The machine's versions, ending with the new one.</param>
    /// <param name="stored">Where the lifecycle stands.</param>
    public static MigrationTrial Of(MachineVersions versions, StoredStanding stored)
    {
        var standing = stored.Standing;
        if (standing.Known == Known.States)
        {
            return OfStates(versions, stored.MachineVersion, standing);
        }

        var machine = UnstoredLifecycle.SetupOf(versions.Last!.Machine, versions.Last.Version, versions.Rules);
        var limits = stored.Bounds?.Limits ?? machine.Limits;
        var lifecycle = new UnstoredLifecycle(machine with { Versions = versions, Limits = limits }, subject: "trial");
        lifecycle.StandAt(standing, stored.MachineVersion);
        var reaction = lifecycle.Migrate(stored.Time);
        if (reaction.Refusal is not null)
        {
            return new(Held: reaction.Reason);
        }

        // Of a chart's migration, the entry's reason says nothing else.
        return new(LostHistory: versions.Rules.Machine is IChart ? reaction.Reason : null);
    }

    /// <summary>No record can be made from states alone, so only their places are looked for.</summary>
    private static MigrationTrial OfStates(MachineVersions versions, int version, Standing standing)
    {
        try
        {
            versions.Migrate(version, standing, time: 0);
            return default;
        }
        catch (LifecycleException held)
        {
            return new(Held: held.Message);
        }
    }
}
