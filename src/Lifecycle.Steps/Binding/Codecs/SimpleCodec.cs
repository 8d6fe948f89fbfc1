using System.Globalization;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Steps.Binding.Codecs;

/// <summary>Stores text, numbers and other primitives as names.</summary>
internal sealed class SimpleCodec<T> : IValueCodec<T>
    where T : notnull
{
    public IReadOnlyList<string>? KnownNames => null;

    public Value Encode(T value)
    {
        var name = Names<T>.Of(value);
        if (value is not IConvertible)
        {
            throw new UnstorableException(Remedies.ForUnmakeable("It", typeof(T)));
        }

        if (!Text.IsValidUnicode(name))
        {
            throw new UnstorableException(Remedies.ForBadText("The text"));
        }

        return new(name);
    }

    public bool TryDecode(Value value, Fit fit, out T decoded)
    {
        try
        {
            decoded = (T)Convert.ChangeType(value.Name, typeof(T), CultureInfo.InvariantCulture);
        }
        catch (Exception error) when (error is FormatException or OverflowException)
        {
            decoded = default!;
            return false;
        }

        return NoData.Fits(value, fit);
    }
}
