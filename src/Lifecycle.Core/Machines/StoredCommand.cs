using Lifecycle.Core.Machines;

namespace Lifecycle;

/// <summary>A pending command as an earlier version of its machine stored it.</summary>
/// <param name="Version">That version.</param>
/// <param name="Name">The enum member's name, or the record's type name.</param>
/// <param name="Data">The record's properties as JSON, in camel case.</param>
public sealed record StoredCommand(int Version, string Name, JsonData Data = default) : IStoredValue
{
    private object? Replacement { get; init; }

    private bool IsDropped { get; init; }

    object? IStoredValue.Replacement => Replacement;

    bool IStoredValue.IsDropped => IsDropped;

    /// <summary>Puts a command of the present version in its place.</summary>
    public StoredCommand To(object replacement)
    {
        ArgumentNullException.ThrowIfNull(replacement);
        return this with { Replacement = replacement };
    }

    /// <summary>Gives it up on purpose. The migration takes it out of the outbox, undelivered.</summary>
    public StoredCommand Drop() => this with { IsDropped = true };
}
