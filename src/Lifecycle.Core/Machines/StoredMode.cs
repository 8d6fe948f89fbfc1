namespace Lifecycle;

/// <summary>A mode as an earlier version of its machine stored it.</summary>
/// <param name="Version">That version.</param>
/// <param name="Name">The enum member's name, or the record's type name.</param>
/// <param name="Data">The record's properties as JSON, in camel case.</param>
public sealed record StoredMode(int Version, string Name, JsonData Data = default)
{
    /// <summary>The mode of the present version that stands in its place, if <see cref="To"/> gave one.</summary>
    internal object? Replacement { get; private init; }

    /// <summary>Puts a mode of the present version in its place.</summary>
    public StoredMode To(object mode)
    {
        ArgumentNullException.ThrowIfNull(mode);
        return this with { Replacement = mode };
    }
}
