using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Core.Values.Storing;

/// <summary>
/// Says why a value cannot be stored, and what to do. It names members and types, and never users' values.
/// </summary>
internal static class Remedies
{
    [RequiresUnreferencedCode(ValueJson.Reflects)]
    [RequiresDynamicCode(ValueJson.Reflects)]
    public static string ForChange(ValueDifference change, Type root, Contracts contracts)
    {
        var path = TypeFields.NameOf(root);
        foreach (var step in change.Path)
        {
            if (contracts.HasConverter(step.Owner))
            {
                return ForLossyConverter(path, step.Owner);
            }

            if (step.Field is { } field && IsHidden(step.Owner, field, contracts))
            {
                return ForHidden(path, step.Owner, field);
            }

            if (Collections.DefinitionOf(step.Owner)?.Name.EndsWith("Stack`1", StringComparison.Ordinal) == true)
            {
                return $"{path} is a stack, which would come back upside down. Keep a list.";
            }

            path += step.ToString();
        }

        return ForEndOfPath(change, path, contracts);
    }

    /// <summary>
    /// Explains a change by what differs at the end of its path, where nothing on the way explains it.
    /// </summary>
    [RequiresUnreferencedCode(ValueJson.Reflects)]
    [RequiresDynamicCode(ValueJson.Reflects)]
    private static string ForEndOfPath(ValueDifference change, string path, Contracts contracts)
    {
        return change switch
        {
            { Second: JsonElement, Kind: DifferenceKind.Type } => ForObject(path),
            { Kind: DifferenceKind.Type, First: { } given, Second: { } back } =>
                $"{path} is a {NameOf(given)}, and would come back as a {NameOf(back)}. "
                + $"Declare it as {NameOf(given)}, or add a JSON converter.",
            { Kind: DifferenceKind.Comparer } =>
                $"{path} has a comparer of its own, which is not stored. "
                + "Use the default one with keys in one spelling, or add a JSON converter.",
            { First: { } given } when contracts.HasConverter(given.GetType()) =>
                ForLossyConverter(path, given.GetType()),
            { First: string text } when !Text.IsValidUnicode(text) => ForBadText(path),
            { First: char half } when char.IsSurrogate(half) => ForBadText(path),
            { First: { } given, Kind: DifferenceKind.Value } when IsSealedOff(given.GetType(), contracts) =>
                $"{path} is a {NameOf(given)}, whose state is not in its JSON. Add a JSON converter for it.",
            _ => $"{path} would come back with another value. "
                + "Let its constructor and its setter take the stored value as it is, or add a JSON converter.",
        };
    }

    public static string ForHidden(string path, Type owner, FieldInfo field)
    {
        var type = TypeFields.NameOf(owner);
        var member = TypeFields.NameOf(field);
        return $"{path} holds {member}, a member of {type} that is not stored. Add a JSON converter for {type}; "
            + $"or in a type of your own, make {member} public or mark it [JsonInclude], "
            + "or [JsonIgnore] if it may be lost.";
    }

    public static string ForComputed(string path, Exception error)
    {
        var cause = error is JsonException ? "What it gives cannot be written." : Describe(error);
        return $"{path} is computed, and fails. {cause} "
            + "Mark it [JsonIgnore], and any private state behind it [JsonInclude].";
    }

    public static string ForObject(string path) =>
        $"{path} is declared as object, so its type is not stored. "
        + "Declare it as its own type, a base record or JsonData.";

    public static string ForUnmakeable(string path, Type type) =>
        $"{path} is a {TypeFields.NameOf(type)}, which cannot be made from JSON. "
        + "Use another type, or add a JSON converter for it.";

    public static string ForBadText(string path) =>
        $"{path} holds half of a surrogate pair, which is not valid Unicode. Keep bytes in a byte array.";

    public static string ForSlicing(Type declared, Type actual) =>
        $"A {TypeFields.NameOf(actual)} would come back as a {TypeFields.NameOf(declared)}. "
        + "Give it a name of its own in "
        + "the assembly of its base or of the machine, list it with [JsonDerivedType], or add a JSON converter.";

    public static string ForError(Exception error) => error switch
    {
        SlicedException => error.Message,
        JsonException => Describe(error),
        _ => $"{Describe(error)} Use another type, or add a JSON converter.",
    };

    /// <summary>An error of reading or writing, with its place in the data and without that in the bytes.</summary>
    public static string Describe(Exception error)
    {
        var message = error.Message.Split(" Path: ")[0].TrimEnd('.');
        if (error is JsonException { Path: ['$', '.', .. var path] })
        {
            return $"At {Text.Quote(path)}: {message}.";
        }

        return $"{message}.";
    }

    private static string ForLossyConverter(string path, Type type) =>
        $"{path} would come back with another value. "
        + $"The JSON converter for {TypeFields.NameOf(type)} must keep all of it.";

    private static string NameOf(object value) => TypeFields.NameOf(value.GetType());

    [RequiresUnreferencedCode(ValueJson.Reflects)]
    [RequiresDynamicCode(ValueJson.Reflects)]
    private static bool IsHidden(Type owner, FieldInfo field, Contracts contracts)
    {
        if (Collections.DefinitionOf(owner) == typeof(KeyValuePair<,>))
        {
            return false;
        }

        var contract = contracts.Of(owner);
        if (contract.Kind != JsonTypeInfoKind.Object)
        {
            return true;
        }

        var name = TypeFields.PropertyOf(field)?.Name;
        var isBehindMember = contract.Properties.Any(property =>
            contracts.Members[property].IsRead && (property.AttributeProvider as MemberInfo)?.Name == name);
        return !isBehindMember && contracts.Members.Holding(contract, field) is null;
    }

    /// <summary>Whether it is compared as a whole but written by its properties, as a <c>BigInteger</c> is.</summary>
    [RequiresUnreferencedCode(ValueJson.Reflects)]
    [RequiresDynamicCode(ValueJson.Reflects)]
    private static bool IsSealedOff(Type type, Contracts contracts) =>
        !TypeFields.ShowAll(type) || (Wholes.IsWhole(type) && contracts.Of(type).Kind == JsonTypeInfoKind.Object);
}
