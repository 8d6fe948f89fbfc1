using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Testing;

/// <summary>
/// A key that tells values apart by all that they hold: their collections' items, and their private state.
/// </summary>
internal sealed class ByContents<T>(T value) : IEquatable<ByContents<T>>
{
    private readonly T _value = value;
    private readonly int _hash = ContentHash.Of(value);

    public bool Equals(ByContents<T>? other) =>
        other is not null && Contents.ChangeIn(_value, other._value, static _ => false) is null;

    public override bool Equals(object? obj) => Equals(obj as ByContents<T>);

    public override int GetHashCode() => _hash;
}
