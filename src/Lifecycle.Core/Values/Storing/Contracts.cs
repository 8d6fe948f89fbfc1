using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Lifecycle.Core.Values.Storing;

/// <summary>How strict a set of <see cref="Contracts"/> is about null and missing members.</summary>
internal enum Purpose
{
    /// <summary>Data that a user makes and reads by hand. Anything may be null or missing.</summary>
    Data,

    /// <summary>Modes and commands. Null is refused where a new instance would not have it.</summary>
    Stored,

    /// <summary>Events, which may come from outside. A constructor's parameters must be there too.</summary>
    Events,
}

/// <summary>
/// System.Text.Json's view of users' types, changed so that common shapes come back whole. For a type without a
/// hierarchy inside it, the JSON is the same as that of <see cref="ValueJson"/>.
/// </summary>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal sealed class Contracts
{
    private readonly ConcurrentDictionary<Type, bool> _hasConverter = new();
    private readonly Purpose _purpose;
    private readonly Hierarchies _hierarchies;

    /// <param name="purpose">What they are for.</param>
    /// <param name="converters">The host's converters, which go before all others.</param>
    /// <param name="assemblies">Where to look for derived types, beside a base type's own assembly.</param>
    public Contracts(Purpose purpose, IEnumerable<JsonConverter> converters, IEnumerable<Assembly> assemblies)
    {
        var unchanged = new JsonSerializerOptions(ValueJson.Options);
        foreach (var (index, converter) in converters.Index())
        {
            unchanged.Converters.Insert(index, converter);
        }

        unchanged.MakeReadOnly();
        _purpose = purpose;
        _hierarchies = new(unchanged, [.. assemblies]);
        Members = new(unchanged, _hierarchies);
        Options = new(unchanged)
        {
            AllowOutOfOrderMetadataProperties = true,
            RespectNullableAnnotations = purpose != Purpose.Data,
            TypeInfoResolver = new DefaultJsonTypeInfoResolver().WithAddedModifier(Change),
        };
        Options.MakeReadOnly();
    }

    public JsonSerializerOptions Options { get; }

    public StoredMembers Members { get; }

    /// <summary>
    /// Whether it is written member by member. A nullable struct says so too, but leaves that to the struct.
    /// </summary>
    public static bool HasMembers(JsonTypeInfo contract) =>
        contract.Kind == JsonTypeInfoKind.Object && Nullable.GetUnderlyingType(contract.Type) is null;

    /// <summary>A type's contract. That of a nullable struct is the struct's own.</summary>
    public JsonTypeInfo Of(Type type) => Options.GetTypeInfo(Nullable.GetUnderlyingType(type) ?? type);

    /// <summary>Whether a converter of a host's or a library's writes a type.</summary>
    public bool HasConverter(Type type) => _hasConverter.GetOrAdd(type, FindConverter);

    private bool FindConverter(Type type) =>
        !type.IsEnum
        && (type.IsDefined(typeof(JsonConverterAttribute), inherit: false)
            || Options.Converters.Any(converter => converter.CanConvert(type) || ConvertsBase(converter, type)));

    private static bool ConvertsBase(JsonConverter converter, Type type) =>
        converter.Type is { } converted && converted != typeof(object) && type.IsAssignableTo(converted);

    private static void Require(JsonPropertyInfo property)
    {
        // System.Text.Json wants a setter for every required member, although the constructor is what gets it.
        property.Set ??= static (_, _) => { };
        property.IsRequired = true;
    }

    /// <summary>System.Text.Json lets a type write its numbers as text without reading them so.</summary>
    private static JsonNumberHandling? ReadAsWritten(JsonNumberHandling? handling)
    {
        if (handling is { } given && given.HasFlag(JsonNumberHandling.WriteAsString))
        {
            return given | JsonNumberHandling.AllowReadingFromString;
        }

        return handling;
    }

    private void Change(JsonTypeInfo contract)
    {
        if (contract.NumberHandling is not null)
        {
            contract.NumberHandling = ReadAsWritten(contract.NumberHandling);
        }

        if (!HasMembers(contract))
        {
            return;
        }

        _hierarchies.Declare(contract);
        var isMadeBare = Creation.Provide(contract);
        var sample = new Lazy<object?>(() => Creation.Sample(contract));
        foreach (var property in contract.Properties)
        {
            property.NumberHandling = ReadAsWritten(property.NumberHandling);
            var member = Members.Add(contract, property);
            var isNeeded = StoredMembers.IsNeededByConstructor(property) || (isMadeBare && !member.IsOptional);
            if (_purpose == Purpose.Events && member.IsRead && isNeeded)
            {
                Require(property);
            }

            if (!property.PropertyType.IsValueType)
            {
                var takesNull = member.IsNullable || !member.IsRead || IsBornNull(property, sample);
                property.IsGetNullable = takesNull;
                property.IsSetNullable = takesNull;
            }
        }
    }

    /// <summary>
    /// Whether a new instance has null there, whatever its annotation says, as a struct's default has.
    /// </summary>
    private bool IsBornNull(JsonPropertyInfo property, Lazy<object?> sample)
    {
        if (_purpose == Purpose.Events || property.IsRequired || property.AssociatedParameter is not null)
        {
            return false;
        }

        try
        {
            return sample.Value is not { } instance || property.Get?.Invoke(instance) is null;
        }
        catch (Exception)
        {
            // The sample is half made, and its getter may not bear looking at.
            return true;
        }
    }
}
