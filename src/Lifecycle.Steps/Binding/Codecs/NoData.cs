using System.Text.Json;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Steps.Binding.Codecs;

/// <summary>The rule for values that are a name alone, where a record of that name may have stood before.</summary>
internal static class NoData
{
    /// <exception cref="JsonException">There is data, and it may not be dropped.</exception>
    public static bool Fits(Value value, Fit fit)
    {
        if (fit.HasFlag(Fit.NothingDropped) && !value.Data.IsEmpty && !value.Data.Utf8.SequenceEqual("{}"u8))
        {
            throw new JsonException("The type is a name alone, and has no place for data.");
        }

        return true;
    }
}
