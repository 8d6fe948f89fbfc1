using Lifecycle.Core.Values;

namespace Lifecycle.Steps.Binding;

/// <summary>A stored event or command, as the present version of its machine takes it.</summary>
/// <param name="Value">What it is now. If it does not fit or was dropped, what it was.</param>
/// <param name="Misfit">Why the machine cannot take it, and what to do. Null if it can.</param>
/// <param name="IsDropped">Whether the upgrade gave it up on purpose.</param>
internal readonly record struct Upgraded(Value Value, string? Misfit = null, bool IsDropped = false)
{
    /// <summary>
    /// How the reason of every misfit begins, by which a command that was parked for one is known again.
    /// </summary>
    public const string MisfitOpening = "The code no longer fits";
}
