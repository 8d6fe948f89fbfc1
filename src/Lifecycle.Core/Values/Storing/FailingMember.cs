using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Core.Values.Storing;

/// <summary>Finds the member at which writing a value failed, since the errors of users' code do not say.</summary>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal sealed class FailingMember(Contracts contracts)
{
    // A value that leads in a circle fails at every depth.
    private const int MaxDepth = 8;

    /// <summary>Names the member of a value that cannot be written, with the cause and the remedy.</summary>
    /// <returns>Null if each of its members can be.</returns>
    public string? Explain(object? value, Type type) => Search(value, TypeFields.NameOf(type), depth: 0);

    private string? Search(object? value, string path, int depth)
    {
        if (value is null || depth == MaxDepth || ContractOf(value) is not { } contract)
        {
            return null;
        }

        if (Contracts.HasMembers(contract))
        {
            return contract.Properties
                .Select(property => SearchMember(value, property, path, depth))
                .FirstOrDefault(explanation => explanation is not null);
        }

        if (contract.Kind == JsonTypeInfoKind.Enumerable && Collections.ItemsOf(value) is IEnumerable items)
        {
            return items.Cast<object?>()
                .Select((item, index) => Search(item, $"{path}[{index}]", depth + 1))
                .FirstOrDefault(explanation => explanation is not null);
        }

        return null;
    }

    private string? SearchMember(object owner, JsonPropertyInfo property, string ownerPath, int depth)
    {
        if (property.Get is null || property.CustomConverter is not null)
        {
            return null;
        }

        var path = $"{ownerPath}.{(property.AttributeProvider as MemberInfo)?.Name}";
        object? member = null;
        try
        {
            member = property.Get(owner);
            JsonSerializer.SerializeToUtf8Bytes(member, property.PropertyType, contracts.Options);
            return null;
        }
        catch (Exception error)
        {
            if (!contracts.Members[property].IsRead)
            {
                return Remedies.ForComputed(path, error);
            }

            return Search(member, path, depth + 1) ?? $"{path}: {Remedies.ForError(error)}";
        }
    }

    private JsonTypeInfo? ContractOf(object value)
    {
        try
        {
            return contracts.Of(value.GetType());
        }
        catch (Exception error) when (error is InvalidOperationException or NotSupportedException or ArgumentException)
        {
            return null;
        }
    }
}
