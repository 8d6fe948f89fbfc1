using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization.Metadata;

namespace Lifecycle.Core.Values.Storing;

/// <summary>Makes instances of the types whose constructor System.Text.Json does not call.</summary>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal static class Creation
{
    private const BindingFlags AnyInstance = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
    private const BindingFlags AnyStatic = BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;

    public static bool IsPossible(JsonTypeInfo contract) => HasOwnWay(contract) || !HasSingletons(contract.Type);

    /// <summary>
    /// Gives a contract a way to make its instances. Returns whether that is one with no constructor at all.
    /// </summary>
    public static bool Provide(JsonTypeInfo contract)
    {
        var type = contract.Type;
        if (type.IsAbstract || !IsPossible(contract))
        {
            return false;
        }

        var isBare = false;
        if (!HasOwnWay(contract))
        {
            var constructor = type.GetConstructor(AnyInstance, Type.EmptyTypes);
            isBare = constructor is null;
            contract.CreateObject = () => constructor?.Invoke(null) ?? RuntimeHelpers.GetUninitializedObject(type);
        }

        ApplyDefaults(contract);
        return isBare;
    }

    /// <summary>A new instance, with nothing but defaults for its constructor, or null if that takes none.</summary>
    public static object? Sample(JsonTypeInfo contract)
    {
        try
        {
            if (contract.CreateObject is { } create)
            {
                return create();
            }

            var constructor = contract.ConstructorAttributeProvider as ConstructorInfo;
            return constructor?.Invoke(new object?[constructor.GetParameters().Length]);
        }
        catch (Exception)
        {
            return null;
        }
    }

    /// <summary>
    /// A member's parameter in a constructor that is passed over, as a record struct's is, if it has a default.
    /// </summary>
    public static ParameterInfo? ParameterWithDefault(JsonTypeInfo contract, JsonPropertyInfo property)
    {
        if (contract.ConstructorAttributeProvider is not null && HasBoundConstructor(contract))
        {
            return null;
        }

        var name = (property.AttributeProvider as MemberInfo)?.Name;
        return contract.Type.GetConstructors(AnyInstance)
            .SelectMany(constructor => constructor.GetParameters())
            .FirstOrDefault(parameter => parameter.HasDefaultValue
                && parameter.ParameterType == property.PropertyType
                && string.Equals(parameter.Name, name, StringComparison.OrdinalIgnoreCase));
    }

    /// <summary>Has each new instance start with the defaults of the constructor that is passed over.</summary>
    private static void ApplyDefaults(JsonTypeInfo contract)
    {
        if (contract.CreateObject is not { } create)
        {
            return;
        }

        var defaults = DefaultsOf(contract);
        if (defaults.Count == 0)
        {
            return;
        }

        contract.CreateObject = () =>
        {
            var instance = create();
            foreach (var (property, value) in defaults)
            {
                if (property.Set is { } set)
                {
                    set(instance, value);
                }
            }

            return instance;
        };
    }

    private static List<(JsonPropertyInfo Property, object Value)> DefaultsOf(JsonTypeInfo contract)
    {
        List<(JsonPropertyInfo, object)> defaults = [];
        foreach (var property in contract.Properties)
        {
            var value = ParameterWithDefault(contract, property)?.DefaultValue;
            if (property.PropertyType.IsInstanceOfType(value))
            {
                defaults.Add((property, value));
            }
        }

        return defaults;
    }

    private static bool HasOwnWay(JsonTypeInfo contract) =>
        contract.CreateObject is not null || HasBoundConstructor(contract);

    private static bool HasBoundConstructor(JsonTypeInfo contract) =>
        contract.ConstructorAttributeProvider is ConstructorInfo constructor
        && constructor.GetParameters().Length == contract.Properties.Count(p => p.AssociatedParameter is not null);

    /// <summary>Whether code may tell its instances by reference, so that an equal copy would not do.</summary>
    private static bool HasSingletons(Type type)
    {
        var hasEquality = type.GetMethod(nameof(Equals), [typeof(object)])!.DeclaringType != typeof(object);
        if (hasEquality)
        {
            return false;
        }

        for (var owner = type; owner is not null; owner = owner.BaseType)
        {
            var fieldTypes = owner.GetFields(AnyStatic).Select(field => field.FieldType);
            if (fieldTypes.Any(fieldType => fieldType != typeof(object) && type.IsAssignableTo(fieldType)))
            {
                return true;
            }
        }

        return false;
    }
}
