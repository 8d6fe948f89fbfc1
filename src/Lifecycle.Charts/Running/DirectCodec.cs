using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts.Running;

/// <summary>A codec for a type that can take any name.</summary>
internal sealed class DirectCodec<T>(Func<T, Value> encode, Func<Value, T> decode) : IValueCodec<T>
{
    public IReadOnlyList<string>? KnownNames => null;

    public Value Encode(T value) => encode(value);

    public bool TryDecode(Value value, Fit fit, out T decoded)
    {
        decoded = decode(value);
        return true;
    }
}
