using System.Text.Json;
using System.Text.Json.Nodes;

namespace Lifecycle.Charts.Changes;

/// <summary>Completes a lifecycle's context, so that a new version's expressions find the members they use.</summary>
internal static class ContextFilling
{
    /// <summary>A context with the members that it lacks taken from the initial one.</summary>
    public static JsonData Fill(JsonData context, JsonData initial, bool ignoresCase)
    {
        if (context.IsEmpty)
        {
            return initial;
        }

        if (initial.IsEmpty
            || context.ToElement() is not { ValueKind: JsonValueKind.Object } own
            || initial.ToElement() is not { ValueKind: JsonValueKind.Object } defaults)
        {
            return context;
        }

        var filled = JsonObject.Create(own, new() { PropertyNameCaseInsensitive = ignoresCase })!;
        var isChanged = false;
        foreach (var member in defaults.EnumerateObject())
        {
            isChanged |= filled.TryAdd(member.Name, JsonSerializer.SerializeToNode(member.Value));
        }

        return isChanged ? JsonData.From(filled) : context;
    }
}
