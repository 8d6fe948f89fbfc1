namespace Lifecycle.Tests.Simulation;

/// <summary>A bug that is planted from outside the product, to show that the simulation finds it.</summary>
internal enum Sabotage
{
    None,
    NoVersionCheck,
    DispatchBeforeCommit,
}
