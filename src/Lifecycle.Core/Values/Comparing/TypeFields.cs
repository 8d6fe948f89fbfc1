using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json.Serialization;

namespace Lifecycle.Core.Values.Comparing;

/// <summary>Where a type keeps its state.</summary>
[UnconditionalSuppressMessage("Trimming", "IL2070", Justification = KeptIfUsed)]
[UnconditionalSuppressMessage("Trimming", "IL2075", Justification = KeptIfUsed)]
internal static class TypeFields
{
    private const string KeptIfUsed = "A field that the trimmer removes is never written, so it holds no state.";

    private const BindingFlags Own =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private static readonly ConcurrentDictionary<Type, FieldInfo[]> AllFields = new();
    private static readonly ConcurrentDictionary<Type, FieldInfo[]> KeptFields = new();

    /// <summary>Every instance field, private and inherited ones too.</summary>
    public static FieldInfo[] All(Type type) => AllFields.GetOrAdd(type, Collect);

    /// <summary>The fields, but for those that are marked as not stored.</summary>
    public static FieldInfo[] Kept(Type type) =>
        KeptFields.GetOrAdd(type, static type => Array.FindAll(All(type), field => !IsIgnored(field)));

    /// <summary>
    /// Whether its fields show all of a type's state. An inline array has one field for all its items.
    /// </summary>
    public static bool ShowAll(Type type) =>
        !type.IsValueType
        || !(type.IsDefined(typeof(InlineArrayAttribute)) || type.IsDefined(typeof(UnsafeValueTypeAttribute)));

    /// <summary>Whether a type is .NET's own or the compiler's, and not a user's or a library's.</summary>
    public static bool IsBuiltIn(Type type) =>
        type.IsArray
        || type.Name.StartsWith('<')
        || type.Namespace is "System"
        || type.Namespace?.StartsWith("System.", StringComparison.Ordinal) == true;

    /// <summary>
    /// A field's name in the source. For one that the compiler made, that is its property's or parameter's.
    /// </summary>
    public static string NameOf(FieldInfo field)
    {
        var end = field.Name.IndexOf('>', StringComparison.Ordinal);
        return field.Name.StartsWith('<') && end > 1 ? field.Name[1..end] : field.Name;
    }

    /// <summary>A type's name as C# writes it.</summary>
    public static string NameOf(Type type)
    {
        if (type == typeof(object))
        {
            return "object";
        }

        if (!type.IsConstructedGenericType)
        {
            return type.Name;
        }

        return $"{type.Name.Split('`')[0]}<{string.Join(", ", type.GenericTypeArguments.Select(NameOf))}>";
    }

    /// <summary>The property that a field backs, or whose name it has but for its case and an underscore.</summary>
    public static PropertyInfo? PropertyOf(FieldInfo field)
    {
        var name = NameOf(field).TrimStart('_');
        return Array.Find(
            field.DeclaringType!.GetProperties(Own),
            property => property.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
    }

    private static FieldInfo[] Collect(Type type)
    {
        List<FieldInfo> fields = [];
        for (var owner = type; owner is not null; owner = owner.BaseType)
        {
            fields.AddRange(owner.GetFields(Own));
        }

        return [.. fields];
    }

    private static bool IsIgnored(FieldInfo field)
    {
        if (field.IsPublic || field.IsDefined(typeof(JsonIncludeAttribute)))
        {
            return HasIgnore(field);
        }

        return HasIgnore(field) || (PropertyOf(field) is { } property && HasIgnore(property));
    }

    private static bool HasIgnore(MemberInfo member) =>
        member.GetCustomAttribute<JsonIgnoreAttribute>() is { Condition: JsonIgnoreCondition.Always };
}
