using System.Collections.Immutable;
using System.Reflection;

namespace Lifecycle.Core.Values.Comparing;

/// <summary>In what two values differ.</summary>
internal enum DifferenceKind
{
    Value,
    Type,
    Count,
    Comparer,
}

/// <summary>One step into a value: to a field or to an item of a collection.</summary>
/// <param name="Owner">The run-time type of what is stepped into.</param>
/// <param name="Field">The field, or null for an item.</param>
/// <param name="Index">The item's place.</param>
internal readonly record struct PathStep(Type Owner, FieldInfo? Field, int Index = 0)
{
    public override string ToString() => Field is null ? $"[{Index}]" : $".{TypeFields.NameOf(Field)}";
}

/// <summary>The first place at which two values differ, and what each has there.</summary>
internal sealed record ValueDifference(DifferenceKind Kind, object? First, object? Second)
{
    /// <summary>The way there, from the outside in.</summary>
    public ImmutableList<PathStep> Path { get; private init; } = [];

    public ValueDifference Under(PathStep step) => this with { Path = Path.Insert(0, step) };

    /// <summary>The place, and what one of the two has there.</summary>
    public string Describe(object? side)
    {
        var place = string.Concat(Path).TrimStart('.');
        return Kind == DifferenceKind.Count ? $"{place} has {side} items" : $"{place} is {side ?? "null"}";
    }
}
