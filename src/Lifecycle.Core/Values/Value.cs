using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Core.Values;

/// <summary>
/// A mode, event or command as it crosses the wire and is stored: a name, and JSON for the data that it carries.
/// </summary>
internal readonly record struct Value(string Name, JsonData Data = default)
{
    public int Size => System.Text.Encoding.UTF8.GetByteCount(Name) + Data.Utf8.Length;

    public override string ToString() => Data.IsEmpty ? Name : $"{Name} {Data}";
}

/// <summary>Turns a machine's modes, events or commands into values and back.</summary>
internal interface IValueCodec<T>
{
    /// <summary>Every name that there is, or null if any may occur.</summary>
    IReadOnlyList<string>? KnownNames { get; }

    /// <summary>The type that a name decodes to.</summary>
    Type TypeOf(string name) => typeof(T);

    /// <exception cref="UnstorableException">It would not come back as it is.</exception>
    Value Encode(T value);

    /// <summary>Returns false if the name is unknown.</summary>
    /// <exception cref="System.Text.Json.JsonException">The data does not fit the name.</exception>
    bool TryDecode(Value value, Fit fit, out T decoded);

    /// <summary>What can be told from the types alone about why values cannot be stored.</summary>
    IEnumerable<string> FindFaults() => [];
}

/// <summary>A struct of ours that brings its own codec, in place of System.Text.Json over its properties.</summary>
internal interface ICoded<T>
{
    /// <param name="format">Stores the parts that are of a user's type.</param>
    IValueCodec<T> CodecWith(ValueFormat format);
}
