using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Core.Values.Storing;

/// <summary>
/// Finds the types of which every value comes back as it is, so that none needs trying: all their state is in members
/// that are copied in and out, and that are plain themselves. When in doubt, a type is not plain.
/// </summary>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal sealed class PlainTypes(Contracts contracts)
{
    private static readonly Type[] Simple =
    [
        typeof(string), typeof(decimal), typeof(Guid), typeof(byte[]),
        typeof(DateTime), typeof(DateTimeOffset), typeof(DateOnly), typeof(TimeOnly), typeof(TimeSpan),
    ];

    private static readonly Type[] Callbacks =
    [
        typeof(IJsonOnSerializing), typeof(IJsonOnSerialized),
        typeof(IJsonOnDeserializing), typeof(IJsonOnDeserialized),
    ];

    private readonly ConcurrentDictionary<Type, (bool IsPlain, bool HasTimes)> _known = new();

    // What the writer puts in place of half a surrogate pair.
    private static ReadOnlySpan<byte> Replacement => "\\uFFFD"u8;

    public bool Has(Type type) => Judge(type).IsPlain;

    /// <summary>
    /// Whether a value with this JSON needs no trying. Even in a plain type, text can be broken Unicode, and a local
    /// time can be one that the clocks skip.
    /// </summary>
    public bool AreSureOf(Type type, ReadOnlySpan<byte> json)
    {
        var (isPlain, hasTimes) = Judge(type);
        return isPlain && json.IndexOf(Replacement) < 0 && !(hasTimes && HasOffset(json));
    }

    /// <summary>Whether some text in it ends as a local time does, like <c>+01:00"</c>.</summary>
    private static bool HasOffset(ReadOnlySpan<byte> json)
    {
        foreach (var range in json.Split((byte)'"'))
        {
            if (json[range] is [.., (byte)'+' or (byte)'-', _, _, (byte)':', _, _])
            {
                return true;
            }
        }

        return false;
    }

    private static bool IsAutomatic(JsonPropertyInfo property) => property.AttributeProvider switch
    {
        FieldInfo => true,
        PropertyInfo { GetMethod: { } getter, SetMethod: null } => MemberCode.IsAutomatic(getter),
        PropertyInfo { GetMethod: { } getter, SetMethod: { } setter } =>
            MemberCode.IsAutomatic(getter) && MemberCode.IsAutomatic(setter),
        _ => false,
    };

    private (bool IsPlain, bool HasTimes) Judge(Type type)
    {
        if (_known.TryGetValue(type, out var known))
        {
            return known;
        }

        HashSet<Type> seen = [];
        var isPlain = IsPlain(type, seen);
        known = (isPlain, HasTimes: seen.Contains(typeof(DateTime)));
        _known[type] = known;
        return known;
    }

    /// <param name="type">The type.</param>
    /// <param name="seen">The types that are being looked at already. If one is not plain, that shows there.</param>
    private bool IsPlain(Type type, HashSet<Type> seen)
    {
        var contract = contracts.Of(type);
        var isNew = seen.Add(contract.Type);
        if (!isNew)
        {
            return true;
        }

        if (contract.Converter.GetType().Assembly != typeof(JsonConverter).Assembly)
        {
            return false;
        }

        return contract.Kind switch
        {
            JsonTypeInfoKind.None => IsSimple(contract.Type),
            JsonTypeInfoKind.Enumerable => IsSealedList(contract.Type) && IsPlain(contract.ElementType!, seen),
            JsonTypeInfoKind.Object => IsPlainObject(contract, seen),
            _ => false,
        };
    }

    private static bool IsSimple(Type type) => type.IsPrimitive || type.IsEnum || Simple.Contains(type);

    // Any other collection may be of a derived type, or have a comparer.
    private static bool IsSealedList(Type type) =>
        type.IsSZArray
        || Collections.DefinitionOf(type) == typeof(ImmutableArray<>)
        || Collections.DefinitionOf(type) == typeof(ImmutableList<>);

    private bool IsPlainObject(JsonTypeInfo contract, HashSet<Type> seen)
    {
        var cases = contract.PolymorphismOptions?.DerivedTypes ?? [];
        if (!cases.All(derived => derived.TypeDiscriminator is not null && IsPlain(derived.DerivedType, seen)))
        {
            return false;
        }

        var type = contract.Type;
        if (type.IsAbstract)
        {
            return true;
        }

        var members = contract.Properties.Where(property => contracts.Members[property].IsRead);
        return TypeFields.ShowAll(type)
            && contract.PreferredPropertyObjectCreationHandling is null
            && !Callbacks.Any(type.IsAssignableTo)
            && !contracts.Members.Hidden(contract).Any()
            && (contract.CreateObject is not null || OnlyCopies(contract))
            && members.All(property => IsPlainMember(property, seen));
    }

    private bool IsPlainMember(JsonPropertyInfo property, HashSet<Type> seen) =>
        property is { CustomConverter: null, ShouldSerialize: null, ObjectCreationHandling: null }
        && !property.IsExtensionData
        && IsAutomatic(property)
        && IsPlain(property.PropertyType, seen);

    /// <summary>
    /// Whether the constructor puts each of its arguments into that argument's own member, and does no more.
    /// </summary>
    private bool OnlyCopies(JsonTypeInfo contract)
    {
        if (contract.ConstructorAttributeProvider is not ConstructorInfo constructor
            || MemberCode.CopiesOf(constructor) is not { } copies)
        {
            return false;
        }

        var copied = copies.Where(copy => contracts.Members.Holding(contract, copy.Field) is not null).ToList();
        var bound = contract.Properties.Count(p => p.AssociatedParameter is not null && contracts.Members[p].IsRead);
        return copied.Count == bound
            && copied.DistinctBy(copy => copy.Place).Count() == bound
            && copied.TrueForAll(copy =>
                contracts.Members.Holding(contract, copy.Field)!.AssociatedParameter?.Position == copy.Place);
    }
}
