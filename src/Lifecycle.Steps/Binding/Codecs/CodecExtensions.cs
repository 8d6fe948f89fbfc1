using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Comparing;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Steps.Binding.Codecs;

/// <summary>What can be asked of stored values, given their codec.</summary>
internal static class CodecExtensions
{
    /// <summary>Decodes a value, or says why it cannot be.</summary>
    /// <returns>Null if it fits.</returns>
    public static string? MisfitOf<T>(this IValueCodec<T> codec, Value value, Fit fit, out T decoded)
    {
        decoded = default!;
        try
        {
            return codec.TryDecode(value, fit, out decoded)
                ? null
                : $"The machine has nothing of that name.{Text.Suggest(value.Name, codec.KnownNames ?? [])}";
        }
        catch (Exception error)
        {
            return Remedies.Describe(error);
        }
    }

    /// <summary>Whether two stand for equal values. The JSON of a set has another order in each process.</summary>
    public static bool AreSame<T>(this IValueCodec<T> codec, Value a, Value b)
    {
        if (a == b)
        {
            return true;
        }

        return a.Name == b.Name
            && codec.MisfitOf(a, Fit.Stored, out var first) is null
            && codec.MisfitOf(b, Fit.Stored, out var second) is null
            && Contents.ChangeIn(first, second, static _ => false) is null;
    }
}
