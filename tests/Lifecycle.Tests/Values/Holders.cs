#nullable enable
#pragma warning disable CA1051 // Public fields are among the shapes under test.

using System.Text.Json.Serialization;

namespace Lifecycle.Tests.Holders;

// Ways for a type to hold one value. Nested in each other, they give the shapes of ShapeProperties.
public record Positional<T>(T Value);

public sealed record Derived<T>(T Value, T More) : Positional<T>(Value);

public sealed record Unlisted<T, TOther>(T Value, TOther Other) : Positional<T>(Value);

public readonly record struct PositionalStruct<T>(T Value);

public interface IHolds<T>;

public sealed record Implementer<T>(T Value) : IHolds<T>;

public sealed class PrivateSetter<T>
{
    public T? Value { get; private set; }

    public PrivateSetter<T> With(T value)
    {
        Value = value;
        return this;
    }
}

public readonly struct GetOnly<T>(T value)
{
    public T Value { get; } = value;
}

public sealed class ReadonlyField<T>(T other)
{
    public readonly T Value = other;
}

public sealed class PrivateField<T>(T secret)
{
    public T Reveal() => secret;
}

public sealed class IncludedField<T>
{
    [JsonInclude]
    private T? _value;

    public T? Reveal() => _value;

    public IncludedField<T> With(T value)
    {
        _value = value;
        return this;
    }
}

public sealed record InternalProperty<T>
{
    internal T? Value { get; init; }
}

public sealed class Swapping<T>(T first, T second)
{
    public T First { get; } = second;

    public T Second { get; } = first;
}

public sealed record Forgetful<T>(T Value)
{
    public T? Last { get; init => field = default; } = Value;
}

public sealed record Resetting<T> : IJsonOnDeserialized
{
    public T? Value { get; set; }

    public void OnDeserialized() => Value = default;
}

public class Shadowed<T>
{
    public T? Value { get; set; }
}

public sealed class Shadowing<T> : Shadowed<T>
{
    public new int Value { get; set; }
}

/// <summary>Its own equality is blind, so only a look at its fields can tell two apart.</summary>
public sealed class Blind<T>(T secret)
{
    public T Reveal() => secret;

    public override bool Equals(object? obj) => obj is Blind<T>;

    public override int GetHashCode() => 0;
}

public sealed class OwnList<T> : List<T>;
