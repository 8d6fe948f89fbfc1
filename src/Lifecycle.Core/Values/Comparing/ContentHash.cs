using System.Text.Json;
using System.Text.Json.Nodes;

namespace Lifecycle.Core.Values.Comparing;

/// <summary>A hash of what a value holds, private state too, which does not depend on the order of its items.</summary>
internal static class ContentHash
{
    private const int MaxDepth = 8;

    public static int Of(object? value) => Of(value, 0);

    private static int Of(object? value, int depth)
    {
        if (value is null or Delegate or JsonElement or JsonDocument or JsonNode || depth == MaxDepth)
        {
            return 0;
        }

        if (value is IWhole whole)
        {
            return whole.HashContents();
        }

        if (Wholes.IsWhole(value.GetType()))
        {
            return value.GetHashCode();
        }

        var hash = 0;
        if (Collections.ItemsOf(value) is { } items)
        {
            foreach (var item in items)
            {
                hash = unchecked(hash + HashCode.Combine(Of(item, depth + 1)));
            }

            return hash;
        }

        foreach (var field in TypeFields.Kept(value.GetType()))
        {
            hash = HashCode.Combine(hash, Of(field.GetValue(value), depth + 1));
        }

        return hash;
    }
}
