using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Core.Values.Storing;

/// <summary>One search of a type and its members' types for what cannot be stored, whatever the values.</summary>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal sealed class TypeFaults(Contracts contracts)
{
    private readonly HashSet<Type> _seen = [];
    private readonly List<string> _faults = [];

    public List<string> Of(Type type)
    {
        Search(type, TypeFields.NameOf(type));
        return _faults;
    }

    private void Search(Type type, string path)
    {
        if (type == typeof(object) && !contracts.HasConverter(type))
        {
            _faults.Add(Remedies.ForObject(path));
            return;
        }

        var isNew = _seen.Add(type);
        if (!isNew)
        {
            return;
        }

        try
        {
            SearchContract(contracts.Of(type), path);
        }
        catch (Exception error) when (error is InvalidOperationException or NotSupportedException or ArgumentException)
        {
            _faults.Add($"{path}: {Remedies.ForError(error)}");
        }
    }

    private void SearchContract(JsonTypeInfo contract, string path)
    {
        if (!contracts.Members.CanBeMade(contract.Type))
        {
            _faults.Add(Remedies.ForUnmakeable(path, contract.Type));
            return;
        }

        if (contract.Kind is JsonTypeInfoKind.Enumerable or JsonTypeInfoKind.Dictionary)
        {
            Search(contract.ElementType!, $"{path}[]");
            return;
        }

        foreach (var derived in contract.PolymorphismOptions?.DerivedTypes ?? [])
        {
            Search(derived.DerivedType, TypeFields.NameOf(derived.DerivedType));
        }

        if (contract.Kind == JsonTypeInfoKind.Object && !contract.Type.IsAbstract)
        {
            SearchObject(contract, path);
        }
    }

    private void SearchObject(JsonTypeInfo contract, string path)
    {
        if (contracts.Members.Hidden(contract).FirstOrDefault(field => IsLost(contract, field)) is { } lost)
        {
            _faults.Add(Remedies.ForHidden(path, contract.Type, lost));
            return;
        }

        foreach (var property in contract.Properties)
        {
            if (contracts.Members[property].IsRead && property is { CustomConverter: null, IsExtensionData: false })
            {
                Search(property.PropertyType, $"{path}.{(property.AttributeProvider as MemberInfo)?.Name}");
            }
        }
    }

    /// <summary>
    /// Whether a hidden field is surely state of its own. One that a constructor or a setter may work out from the
    /// stored members is left to the check of each value.
    /// </summary>
    private bool IsLost(JsonTypeInfo contract, FieldInfo field)
    {
        var property = TypeFields.PropertyOf(field);
        if (property is { GetMethod.IsPublic: false, SetMethod: { IsPrivate: false } setter })
        {
            return MemberCode.IsAutomatic(setter);
        }

        return !contract.Properties.Any(member => contracts.Members[member].IsRead);
    }
}
