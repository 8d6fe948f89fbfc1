using Lifecycle.Core.Machines;

namespace Lifecycle;

/// <summary>A pending deadline's event, or a journalled one, as an earlier version of its machine stored it.</summary>
/// <param name="Version">That version.</param>
/// <param name="Name">The enum member's name, or the record's type name.</param>
/// <param name="Data">The record's properties as JSON, in camel case.</param>
public sealed record StoredEvent(int Version, string Name, JsonData Data = default) : IStoredValue
{
    private object? Replacement { get; init; }

    private bool IsDropped { get; init; }

    object? IStoredValue.Replacement => Replacement;

    bool IStoredValue.IsDropped => IsDropped;

    /// <summary>Puts an event of the present version in its place.</summary>
    public StoredEvent To(object replacement)
    {
        ArgumentNullException.ThrowIfNull(replacement);
        return this with { Replacement = replacement };
    }

    /// <summary>
    /// Gives it up on purpose.
    /// A deadline with it is cancelled by the migration, and a replay or a retry passes over it.
    /// </summary>
    public StoredEvent Drop() => this with { IsDropped = true };
}
