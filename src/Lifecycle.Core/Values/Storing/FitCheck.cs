using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Core.Values.Storing;

/// <summary>One comparison of data with what a type makes of it: the JSON of the value that was read from it.</summary>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal sealed class FitCheck(Contracts contracts, Fit fit)
{
    private const int MaxNamed = 5;

    private List<string>? _dropped;
    private List<string>? _missing;
    private List<string>? _changed;

    /// <summary>The members that the data lacks, and that got their values from an initializer.</summary>
    public List<string>? Initialized { get; private set; }

    /// <summary>Why the data does not fit, or null if it does.</summary>
    /// <param name="data">The data.</param>
    /// <param name="again">What was read from it, written again. Empty if it could not be read.</param>
    /// <param name="type">The type that it was read as.</param>
    public string? MisfitOf(ReadOnlySpan<byte> data, ReadOnlySpan<byte> again, Type type)
    {
        try
        {
            Check(Parse(data), Parse(again), type, "");
        }
        catch (Exception error) when (again.IsEmpty && error is InvalidOperationException or NotSupportedException)
        {
            // The type has no contract, which is why it could not be read. That error says more.
            return null;
        }

        string?[] parts =
        [
            Sentence("The type has no place for {0}.", _dropped),
            Sentence("The data lacks {0}.", _missing),
            Sentence("Reading would change {0}.", _changed),
        ];
        return parts.Any(part => part is not null) ? string.Join(' ', parts.OfType<string>()) : null;
    }

    private static JsonElement Parse(ReadOnlySpan<byte> json) =>
        json.IsEmpty ? default : JsonElement.Parse(json, new() { MaxDepth = 2 * JsonData.MaxDepth });

    private static string? Sentence(string pattern, List<string>? paths)
    {
        if (paths is null)
        {
            return null;
        }

        var named = string.Join(", ", paths.Distinct().Take(MaxNamed));
        return string.Format(CultureInfo.InvariantCulture, pattern, named);
    }

    private static void Note(ref List<string>? paths, string path) =>
        (paths ??= []).Add(Text.Quote(path.Length == 0 ? "the value" : path.TrimStart('.')));

    private static JsonElement MemberOf(JsonElement owner, string name) =>
        owner.ValueKind == JsonValueKind.Object && owner.TryGetProperty(name, out var member) ? member : default;

    private static bool IsNumber(Type type) =>
        !type.IsEnum && (type == typeof(Half) || Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.Decimal);

    private static bool AreSame(JsonElement a, JsonElement b) =>
        a.ValueKind == b.ValueKind ? JsonData.From(a) == JsonData.From(b) : a.ToString() == b.ToString();

    private static bool IsBlank(JsonElement value) =>
        value.ValueKind != JsonValueKind.Undefined && value.GetRawText() is "null" or "0" or "\"\"" or "[]" or "{}";

    private void Check(JsonElement data, JsonElement again, Type type, string path)
    {
        var contract = contracts.Of(type);
        switch (contract.Kind, data.ValueKind)
        {
            case (JsonTypeInfoKind.Object, JsonValueKind.Object):
                CheckObject(data, again, CaseOf(contract, data, out var discriminator), discriminator, path);
                break;
            case (JsonTypeInfoKind.Enumerable, JsonValueKind.Array):
                CheckItems(data, again, contract, path);
                break;
            case (JsonTypeInfoKind.Dictionary, JsonValueKind.Object):
                CheckEntries(data, again, contract.ElementType!, path);
                break;
            default:
                CheckSimple(data, again, contract.Type, path);
                break;
        }
    }

    private void CheckSimple(JsonElement data, JsonElement again, Type type, string path)
    {
        if (again.ValueKind != JsonValueKind.Undefined && !contracts.HasConverter(type) && Changes(data, again, type))
        {
            NoteChange(path);
        }
    }

    private bool Changes(JsonElement data, JsonElement again, Type type)
    {
        if (type == typeof(string) || IsNumber(type))
        {
            return !AreSame(data, again);
        }

        if (data.ValueKind != JsonValueKind.String)
        {
            return false;
        }

        if (type == typeof(DateTimeOffset))
        {
            return data.TryGetDateTime(out var time) && time.Kind == DateTimeKind.Unspecified;
        }

        if (type == typeof(DateTime) && fit.HasFlag(Fit.NothingWorkedOutAnew))
        {
            return data.GetDateTime().Kind == DateTimeKind.Local
                && data.GetDateTimeOffset().Offset != again.GetDateTimeOffset().Offset;
        }

        // Other types have several spellings for one value, and fail to read what they cannot hold.
        var namesSeveral = type.IsEnum && data.GetString()!.Contains(',', StringComparison.Ordinal);
        return namesSeveral && !type.IsDefined(typeof(FlagsAttribute), inherit: false);
    }

    private void NoteChange(string path)
    {
        if (fit.HasFlag(Fit.NothingChanged))
        {
            Note(ref _changed, path);
        }
    }

    private JsonTypeInfo CaseOf(JsonTypeInfo contract, JsonElement data, out string? discriminator)
    {
        discriminator = contract.PolymorphismOptions?.TypeDiscriminatorPropertyName;
        if (discriminator is null || MemberOf(data, discriminator) is not { ValueKind: not JsonValueKind.Undefined } name)
        {
            return contract;
        }

        foreach (var derived in contract.PolymorphismOptions!.DerivedTypes)
        {
            if (derived.TypeDiscriminator?.ToString() == name.ToString())
            {
                return contracts.Of(derived.DerivedType);
            }
        }

        discriminator = null;
        return contract;
    }

    private void CheckObject(JsonElement data, JsonElement again, JsonTypeInfo contract, string? discriminator, string path)
    {
        var absent = contract.Properties.ToList();
        var takesAnyMember = absent.RemoveAll(property => property.IsExtensionData) > 0;
        List<string> unknown = [];
        foreach (var member in data.EnumerateObject().Where(member => member.Name != discriminator))
        {
            var property = contract.Properties.FirstOrDefault(
                property => property.Name.Equals(member.Name, StringComparison.OrdinalIgnoreCase));
            if (property is not null)
            {
                absent.Remove(property);
                CheckMember(member.Value, MemberOf(again, property.Name), contract, property, $"{path}.{member.Name}");
            }
            else if (!takesAnyMember && !NamesItsOwnType(member, contract))
            {
                unknown.Add(member.Name);
            }
        }

        absent.RemoveAll(property => !contracts.Members[property].IsRead || property.Get is null);
        var looksRenamed = fit.HasFlag(Fit.NothingRenamed) && unknown.Count > 0 && absent.Count > 0;
        if (looksRenamed || fit.HasFlag(Fit.NothingDropped))
        {
            unknown.ForEach(name => Note(ref _dropped, $"{path}.{name}"));
        }

        foreach (var property in absent.Where(property => !contracts.Members[property].IsOptional))
        {
            CheckAbsent(MemberOf(again, property.Name), property, $"{path}.{property.Name}");
        }
    }

    // The member was declared as the base type, and is now declared as the derived one.
    private static bool NamesItsOwnType(JsonProperty member, JsonTypeInfo contract) =>
        member.Name == "$type" && member.Value.ToString() == contract.Type.Name;

    private void CheckMember(JsonElement data, JsonElement again, JsonTypeInfo owner, JsonPropertyInfo property, string path)
    {
        if (property.CustomConverter is not null || property.Get is null)
        {
            return;
        }

        if (contracts.Members[property].IsRead)
        {
            Check(data, again, property.PropertyType, path);
            return;
        }

        // The data does not say whether an earlier version computed the member too, or had it as state of its own.
        var isWorkedOutAnew = fit.HasFlag(Fit.NothingWorkedOutAnew)
            && again.ValueKind != JsonValueKind.Undefined
            && !AreSame(data, again);

        // Where a view of private state has gone blank, that state was in the data alone.
        var hasGoneBlank = IsBlank(again) && !IsBlank(data) && contracts.Members.Hidden(owner).Any();
        if (isWorkedOutAnew || hasGoneBlank)
        {
            NoteChange(path);
        }
    }

    private void CheckAbsent(JsonElement again, JsonPropertyInfo property, string path)
    {
        if (!fit.HasFlag(Fit.NothingMissing))
        {
            return;
        }

        if (property.IsRequired || property.AssociatedParameter is not null || IsZero(again, property))
        {
            Note(ref _missing, path);
        }
        else if (again.ValueKind != JsonValueKind.Undefined)
        {
            (Initialized ??= []).Add(Text.Quote(path.TrimStart('.')));
        }
    }

    /// <summary>Whether a member has what nobody gave it: null, or a struct of zeros.</summary>
    private bool IsZero(JsonElement value, JsonPropertyInfo property)
    {
        var type = property.PropertyType;
        if (value.ValueKind is JsonValueKind.Null or JsonValueKind.Undefined || !type.IsValueType)
        {
            return value.ValueKind == JsonValueKind.Null;
        }

        try
        {
            var options = contracts.Options;
            if (property.CustomConverter is { } converter)
            {
                options = new(options);
                options.Converters.Insert(0, converter);
            }

            return AreSame(value, JsonSerializer.SerializeToElement(Activator.CreateInstance(type), type, options));
        }
        catch (InvalidOperationException)
        {
            // Its zero cannot be written, as with an immutable array, and this value was.
            return false;
        }
    }

    private void CheckItems(JsonElement data, JsonElement again, JsonTypeInfo contract, string path)
    {
        var isKnown = again.ValueKind == JsonValueKind.Array;
        if (isKnown && again.GetArrayLength() != data.GetArrayLength())
        {
            NoteChange(path);
            isKnown = false;
        }

        var type = contract.ElementType!;
        var copies = isKnown ? again.EnumerateArray().ToList() : null;
        foreach (var (index, item) in data.EnumerateArray().Index())
        {
            // A set has another order in each process, so each of its items is read and written alone.
            var copy = copies is not null && Collections.IsUnordered(contract.Type)
                ? JsonSerializer.SerializeToElement(item.Deserialize(type, contracts.Options), type, contracts.Options)
                : copies?[index] ?? default;
            Check(item, copy, type, $"{path}[]");
        }
    }

    private void CheckEntries(JsonElement data, JsonElement again, Type type, string path)
    {
        Dictionary<string, JsonElement> copies = [];
        if (again.ValueKind == JsonValueKind.Object)
        {
            foreach (var copy in again.EnumerateObject())
            {
                copies[copy.Name] = copy.Value;
            }

            if (again.GetPropertyCount() != data.GetPropertyCount())
            {
                NoteChange(path);
            }
        }

        foreach (var entry in data.EnumerateObject())
        {
            Check(entry.Value, copies.GetValueOrDefault(entry.Name), type, $"{path}[]");
        }
    }
}
