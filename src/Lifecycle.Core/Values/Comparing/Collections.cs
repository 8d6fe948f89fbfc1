using System.Collections;
using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Collections.ObjectModel;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace Lifecycle.Core.Values.Comparing;

/// <summary>What tells collections apart, beside their items.</summary>
[UnconditionalSuppressMessage("Trimming", "IL2070", Justification = AskedIfThere)]
[UnconditionalSuppressMessage("Trimming", "IL2075", Justification = AskedIfThere)]
internal static class Collections
{
    private const string AskedIfThere =
        "Only storage asks for comparers, and a trimmed set is at worst taken as ordered.";

    private const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    private static readonly Type[] UnorderedKinds =
    [
        typeof(ISet<>), typeof(IReadOnlySet<>), typeof(IImmutableSet<>),
        typeof(IDictionary<,>), typeof(IReadOnlyDictionary<,>),
    ];

    private static readonly string[] ComparerNames = ["Comparer", "KeyComparer", "ValueComparer"];
    private static readonly ConcurrentDictionary<Type, bool> Unordered = new();
    private static readonly ConcurrentDictionary<Type, PropertyInfo[]> ComparerProperties = new();

    /// <summary>Whether it is a set or a dictionary, whose order can differ from one process to the next.</summary>
    public static bool IsUnordered(Type type) => Unordered.GetOrAdd(type, static type =>
    {
        if (type.IsAssignableTo(typeof(IList)))
        {
            return false;
        }

        return type.IsAssignableTo(typeof(IDictionary))
            || type.GetInterfaces().Append(type).Any(kind => UnorderedKinds.Contains(DefinitionOf(kind)));
    });

    /// <summary>
    /// The comparers of a set or a dictionary, leaving out those that compare as its items do themselves.
    /// </summary>
    public static List<object> OwnComparers(object collection)
    {
        var type = collection.GetType();
        if (WrappedBy(collection) is { } inner)
        {
            return OwnComparers(inner);
        }

        List<object> comparers = [];
        foreach (var property in ComparerProperties.GetOrAdd(type, FindComparers))
        {
            if (property.GetValue(collection) is { } comparer && !IsPlainEquality(comparer, property.PropertyType))
            {
                comparers.Add(comparer);
            }
        }

        return comparers;
    }

    /// <summary>The items of what holds items, or null. Memory holds them without being enumerable.</summary>
    public static IEnumerable? ItemsOf(object value)
    {
        var definition = DefinitionOf(value.GetType());
        if (definition == typeof(Memory<>) || definition == typeof(ReadOnlyMemory<>))
        {
            return value.GetType().GetMethod(nameof(Memory<>.ToArray))?.Invoke(value, null) as IEnumerable;
        }

        var isUnset = definition == typeof(ImmutableArray<>) && value.GetHashCode() == 0;
        return value is string || isUnset ? null : value as IEnumerable;
    }

    public static Type? DefinitionOf(Type type) =>
        type.IsConstructedGenericType ? type.GetGenericTypeDefinition() : null;

    private static object? WrappedBy(object collection)
    {
        var type = collection.GetType();
        if (DefinitionOf(type) == typeof(ReadOnlyDictionary<,>))
        {
            return type.GetProperty("Dictionary", Any)?.GetValue(collection);
        }

        if (DefinitionOf(type) == typeof(ReadOnlySet<>))
        {
            return type.GetProperty("Set", Any)?.GetValue(collection);
        }

        return null;
    }

    private static PropertyInfo[] FindComparers(Type type) =>
        Array.FindAll(type.GetProperties(), property => ComparerNames.Contains(property.Name));

    private static bool IsPlainEquality(object comparer, Type declared)
    {
        if (DefinitionOf(declared) != typeof(IEqualityComparer<>))
        {
            return false;
        }

        // The default comparers are the only ones in the core library that derive from EqualityComparer.
        var type = comparer.GetType();
        var isDefault = DefinitionOf(type.BaseType!) == typeof(EqualityComparer<>)
            && type.Assembly == typeof(object).Assembly
            && !type.Name.StartsWith("Delegate", StringComparison.Ordinal);
        return isDefault || ReferenceEquals(comparer, StringComparer.Ordinal);
    }
}
