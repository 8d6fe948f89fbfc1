using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Steps.Stepping;

/// <summary>All that the step knows of a machine.</summary>
/// <param name="Name">Its name in the store.</param>
/// <param name="Version">The version that decides.</param>
/// <param name="Rules">That version's rules.</param>
/// <param name="Limits">The bounds on what it may decide.</param>
internal sealed record MachineSetup(string Name, int Version, BoundMachine Rules, LifecycleLimits Limits)
{
    /// <summary>The versions up to this one, for migrating lifecycles of earlier ones.</summary>
    public MachineVersions Versions { get; init; } = MachineVersions.None;

    public TimeSpan GracePeriod { get; init; }

    /// <summary>Where its commands go. With none, they are only journalled.</summary>
    public ICommandRoutes? Routes { get; init; }

    public CommandRoute[] RoutesOf(string command) => Routes?.RoutesOf(command) ?? [];
}
