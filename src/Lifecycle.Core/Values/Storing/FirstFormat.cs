using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Core.Values.Storing;

/// <summary>
/// The format of <see cref="Edition.First"/>, faults and all. It serves only to verify what that wrote.
/// </summary>
/// <param name="isForEvents">Whether data must hold every constructor parameter that has no default.</param>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal sealed class FirstFormat(bool isForEvents) : ValueFormat
{
    private readonly JsonSerializerOptions _reading = isForEvents ? ForEvents() : ValueJson.Options;

    public override JsonData Write(object? value, Type type)
    {
        var written = Serialize(value, type);
        if (!written.IsEmpty && Serialize(Read(written.Utf8, type, Fit.Unchecked), type) != written)
        {
            throw new UnstorableException($"{TypeFields.NameOf(type)} does not read back from JSON as it was.");
        }

        return written;
    }

    public override object? Read(ReadOnlySpan<byte> json, Type type, Fit fit) =>
        JsonSerializer.Deserialize(json, type, _reading);

    public override IEnumerable<string> FaultsOf(Type type) => [];

    private static JsonData Serialize(object? value, Type type) =>
        JsonData.Trusted(JsonSerializer.SerializeToUtf8Bytes(value, type, ValueJson.Options));

    private static JsonSerializerOptions ForEvents() => new(ValueJson.Options)
    {
        RespectNullableAnnotations = true,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver().WithAddedModifier(contract =>
        {
            foreach (var member in contract.Properties)
            {
                member.IsRequired |= StoredMembers.IsNeededByConstructor(member);
            }
        }),
    };
}
