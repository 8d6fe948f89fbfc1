namespace Lifecycle.Core.Machines;

/// <summary>What a running activity belongs to.</summary>
/// <param name="State">The state that it ends with, or null if it lasts as long as the lifecycle.</param>
/// <param name="Slot">
/// Tells it apart from the lifecycle's other activities. A later start in the same slot replaces it.
/// </param>
internal sealed record ActivityOwner(string? State, string Slot);
