using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Core.Values.Storing;

/// <summary>
/// Lets a member hold a type that derives from its own. The JSON then names that type under <c>$type</c>.
/// </summary>
/// <param name="unchanged">The options without our changes, which can be asked while a contract is being made.</param>
/// <param name="assemblies">Where to look, beside a base type's own assembly.</param>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal sealed class Hierarchies(JsonSerializerOptions unchanged, Assembly[] assemblies)
{
    /// <summary>
    /// The types in some assemblies that a member of a type can hold, that type too if it is not abstract.
    /// </summary>
    public static List<Type> CasesOf(Type type, IEnumerable<Assembly> assemblies)
    {
        if (type.IsSealed)
        {
            return [type];
        }

        return
        [
            .. assemblies.Prepend(type.Assembly).Distinct().SelectMany(TypesIn)
                .Select(candidate => Closed(candidate, type))
                .Append(type)
                .Where(candidate => !candidate.IsAbstract && !candidate.ContainsGenericParameters)
                .Where(candidate => candidate.IsAssignableTo(type))
                .Distinct(),
        ];
    }

    /// <summary>Makes writing fail where it would leave out what a derived type adds.</summary>
    public static void ForbidSlicing(JsonTypeInfo contract)
    {
        var type = contract.Type;
        var before = contract.OnSerializing;
        if (type.IsSealed)
        {
            return;
        }

        contract.OnSerializing = value =>
        {
            if (value.GetType() != type)
            {
                throw new SlicedException(type, value.GetType());
            }

            if (before is not null)
            {
                before(value);
            }
        };
    }

    /// <summary>The derived types that can be named in the JSON. Of two with one name, neither can.</summary>
    public List<Type> DerivedFrom(Type type)
    {
        if (TypeFields.IsBuiltIn(type))
        {
            return [];
        }

        var declared = type.GetCustomAttributes<JsonDerivedTypeAttribute>(inherit: false).ToList();
        if (declared.Count > 0)
        {
            return declared.ConvertAll(attribute => attribute.DerivedType);
        }

        return
        [
            .. CasesOf(type, assemblies)
                .Where(derived => derived != type && IsWrittenAsObject(derived))
                .GroupBy(derived => derived.Name)
                .Where(alike => alike.Count() == 1)
                .Select(alike => alike.Single()),
        ];
    }

    /// <summary>Tells a contract of its derived types, unless its own type deals with them.</summary>
    public void Declare(JsonTypeInfo contract)
    {
        ForbidSlicing(contract);
        if (NamesItsOwnType(contract) || contract.PolymorphismOptions is not null)
        {
            return;
        }

        var types = DerivedFrom(contract.Type);
        if (types.Count == 0)
        {
            return;
        }

        contract.PolymorphismOptions = new()
        {
            UnknownDerivedTypeHandling = JsonUnknownDerivedTypeHandling.FallBackToBaseType,
        };
        foreach (var derived in types)
        {
            contract.PolymorphismOptions.DerivedTypes.Add(new(derived, derived.Name));
        }
    }

    private static bool NamesItsOwnType(JsonTypeInfo contract) =>
        contract.Properties.Any(property => property.Name.StartsWith('$'));

    private static IEnumerable<Type> TypesIn(Assembly assembly)
    {
        try
        {
            return assembly.GetTypes();
        }
        catch (ReflectionTypeLoadException error)
        {
            return error.Types.OfType<Type>();
        }
    }

    /// <summary>
    /// A generic type with the arguments of its generic base, as <c>Some&lt;T&gt;</c> has those of its option.
    /// </summary>
    private static Type Closed(Type candidate, Type type)
    {
        var definition = Collections.DefinitionOf(type);
        if (definition is null || !candidate.IsGenericTypeDefinition || !Derives(candidate, definition))
        {
            return candidate;
        }

        try
        {
            return candidate.MakeGenericType(type.GenericTypeArguments);
        }
        catch (ArgumentException)
        {
            return candidate;
        }
    }

    private static bool Derives(Type candidate, Type definition)
    {
        for (var ancestor = candidate.BaseType; ancestor is not null; ancestor = ancestor.BaseType)
        {
            if (Collections.DefinitionOf(ancestor) == definition)
            {
                return true;
            }
        }

        return candidate.GetInterfaces().Any(kind => Collections.DefinitionOf(kind) == definition);
    }

    // One derived type that cannot be written must not spoil its base for the others.
    private bool IsWrittenAsObject(Type type)
    {
        try
        {
            var contract = unchanged.GetTypeInfo(type);
            return contract.Kind == JsonTypeInfoKind.Object && !NamesItsOwnType(contract);
        }
        catch (Exception error) when (error is InvalidOperationException or NotSupportedException or ArgumentException)
        {
            return false;
        }
    }
}

/// <summary>A value would have been written as its base type.</summary>
internal sealed class SlicedException(Type declared, Type actual) : Exception(Remedies.ForSlicing(declared, actual));
