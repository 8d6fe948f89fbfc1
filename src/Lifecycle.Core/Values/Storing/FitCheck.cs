using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Core.Values.Comparing;
using static Lifecycle.Core.Values.Storing.JsonElements;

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

    private static string? Sentence(string pattern, List<string>? paths)
    {
        if (paths is null)
        {
            return null;
        }

        var named = string.Join(", ", paths.Distinct().Take(MaxNamed));
        return string.Format(CultureInfo.InvariantCulture, pattern, named);
    }

    private static void Note(ref List<string>? paths, string path)
    {
        var place = path.Length == 0 ? "the value" : path.TrimStart('.');
        paths ??= [];
        paths.Add(Text.Quote(place));
    }

    private void Check(JsonElement data, JsonElement again, Type type, string path)
    {
        var contract = contracts.Of(type);
        switch (contract.Kind, data.ValueKind)
        {
            case (JsonTypeInfoKind.Object, JsonValueKind.Object):
                var (actual, discriminator) = CaseOf(contract, data);
                CheckObject(data, again, actual, discriminator, path);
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
        if (again.ValueKind == JsonValueKind.Undefined || contracts.HasConverter(type))
        {
            return;
        }

        if (SimpleValues.ReadingChanges(data, again, type, fit))
        {
            NoteChange(path);
        }
    }

    private void NoteChange(string path)
    {
        if (fit.HasFlag(Fit.NothingChanged))
        {
            Note(ref _changed, path);
        }
    }

    /// <summary>The contract of the type that the data says it is, and the member that says so.</summary>
    private (JsonTypeInfo Contract, string? Discriminator) CaseOf(JsonTypeInfo contract, JsonElement data)
    {
        if (contract.PolymorphismOptions is not { TypeDiscriminatorPropertyName: { } discriminator } hierarchy)
        {
            return (contract, null);
        }

        var name = MemberOf(data, discriminator);
        if (name.ValueKind == JsonValueKind.Undefined)
        {
            return (contract, discriminator);
        }

        foreach (var derived in hierarchy.DerivedTypes)
        {
            if (derived.TypeDiscriminator?.ToString() == name.ToString())
            {
                return (contracts.Of(derived.DerivedType), discriminator);
            }
        }

        return (contract, null);
    }

    private void CheckObject(
        JsonElement data, JsonElement again, JsonTypeInfo contract, string? discriminator, string path)
    {
        var absent = contract.Properties.ToList();
        var extensionMembers = absent.RemoveAll(property => property.IsExtensionData);
        var takesAnyMember = extensionMembers > 0;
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
            foreach (var name in unknown)
            {
                Note(ref _dropped, $"{path}.{name}");
            }
        }

        foreach (var property in absent.Where(property => !contracts.Members[property].IsOptional))
        {
            CheckAbsent(MemberOf(again, property.Name), property, $"{path}.{property.Name}");
        }
    }

    // The member was declared as the base type, and is now declared as the derived one.
    private static bool NamesItsOwnType(JsonProperty member, JsonTypeInfo contract) =>
        member.Name == "$type" && member.Value.ToString() == contract.Type.Name;

    private void CheckMember(
        JsonElement data, JsonElement again, JsonTypeInfo owner, JsonPropertyInfo property, string path)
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
            Initialized ??= [];
            Initialized.Add(Text.Quote(path.TrimStart('.')));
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
            var copy = copies?[index] ?? default;
            if (copies is not null && Collections.IsUnordered(contract.Type))
            {
                // A set has another order in each process, so each of its items is read and written alone.
                var read = item.Deserialize(type, contracts.Options);
                copy = JsonSerializer.SerializeToElement(read, type, contracts.Options);
            }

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
