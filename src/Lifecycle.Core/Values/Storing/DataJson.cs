using System.Diagnostics.CodeAnalysis;
using System.Numerics;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Core.Values.Storing;

/// <summary>
/// How <see cref="JsonData"/> is made of a value and read into one by hand. Such data need not come back as the same
/// type, as an anonymous object does not, but nothing in the value may go unwritten.
/// </summary>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal static class DataJson
{
    private static readonly JsonSerializerOptions WithHierarchies =
        Guarded(new Contracts(Purpose.Data, [], []).Options);

    private static readonly JsonSerializerOptions WithoutHierarchies = Guarded(new(ValueJson.Options)
    {
        TypeInfoResolver = new DefaultJsonTypeInfoResolver().WithAddedModifier(ForbidUndeclaredTypes),
    });

    public static byte[] Write<T>(T value)
    {
        try
        {
            // Only data that needs them gets the names of types, since others read it too.
            return JsonSerializer.SerializeToUtf8Bytes(value, WithoutHierarchies);
        }
        catch (SlicedException)
        {
            var type = typeof(T) == typeof(object) ? value!.GetType() : typeof(T);
            return WriteNamingTypes(value, type);
        }
    }

    public static T? Read<T>(ReadOnlySpan<byte> json) => JsonSerializer.Deserialize<T>(json, WithHierarchies);

    private static byte[] WriteNamingTypes(object? value, Type type)
    {
        try
        {
            return JsonSerializer.SerializeToUtf8Bytes(value, type, WithHierarchies);
        }
        catch (SlicedException error)
        {
            throw new JsonException(error.Message);
        }
    }

    private static JsonSerializerOptions Guarded(JsonSerializerOptions options) =>
        new(options) { TypeInfoResolver = options.TypeInfoResolver!.WithAddedModifier(ForbidEmpty) };

    private static void ForbidUndeclaredTypes(JsonTypeInfo contract)
    {
        if (contract is { Kind: JsonTypeInfoKind.Object, PolymorphismOptions: null })
        {
            Hierarchies.ForbidSlicing(contract);
        }
    }

    private static void ForbidEmpty(JsonTypeInfo contract)
    {
        var type = contract.Type;
        if (!Contracts.HasMembers(contract) || type.IsAbstract)
        {
            return;
        }

        var showsNothing = contract.Properties.Count == 0 && TypeFields.Kept(type).Length > 0;
        if (showsNothing || type == typeof(BigInteger))
        {
            contract.OnSerializing = _ => throw new JsonException(
                $"The state of a {TypeFields.NameOf(type)} is not in its public members, "
                + "so it would not be in the data. "
                + "Give it as text, or serialize it with a converter and pass the JsonElement.");
        }
    }
}
