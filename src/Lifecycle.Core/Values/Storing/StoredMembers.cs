using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Core.Values.Storing;

/// <summary>What is known of one member of a contract.</summary>
/// <param name="Field">The field that holds it, where its getter does nothing but read one.</param>
/// <param name="IsRead">Whether it is taken from the data. If not, it is computed or ignored.</param>
/// <param name="IsNullable">Whether it is declared so.</param>
/// <param name="IsOptional">
/// Whether its declaration lets the data lack it. An initializer shows only in an instance.
/// </param>
internal sealed record StoredMember(FieldInfo? Field, bool IsRead, bool IsNullable, bool IsOptional);

/// <summary>
/// Makes members that are written readable too: those with a private setter or none, and readonly fields.
/// </summary>
/// <param name="unchanged">The options without our changes, which can be asked while a contract is being made.</param>
/// <param name="hierarchies">Knows which abstract types can be read.</param>
[RequiresUnreferencedCode(ValueJson.Reflects)]
[RequiresDynamicCode(ValueJson.Reflects)]
internal sealed class StoredMembers(JsonSerializerOptions unchanged, Hierarchies hierarchies)
{
    private readonly ConcurrentDictionary<JsonPropertyInfo, StoredMember> _members = new();

    public StoredMember this[JsonPropertyInfo property] => _members[property];

    public static bool IsNeededByConstructor(JsonPropertyInfo property) =>
        property.AssociatedParameter is { HasDefaultValue: false, IsNullable: false, IsMemberInitializer: false };

    public StoredMember Add(JsonTypeInfo owner, JsonPropertyInfo property)
    {
        var field = MemberCode.FieldOf(property.AttributeProvider);
        var isIgnored = property is { Get: null, Set: null };
        var isOnlyWritten = property.Set is null && property.AssociatedParameter is null;
        var isNullable = isOnlyWritten ? property.IsGetNullable : property.IsSetNullable;
        if (property is { Get: not null, Set: null, AssociatedParameter: null, IsExtensionData: false })
        {
            property.Set = SetterOf(property, field);
        }

        var isRead = !isIgnored && (property.Set is not null || property.AssociatedParameter is not null);
        var isOptional = !property.IsRequired && (isNullable || HasDefault(owner, property));
        var member = new StoredMember(field, isRead, isNullable, isOptional);
        _members[property] = member;
        return member;
    }

    /// <summary>The fields of a type that no member of its contract stands for.</summary>
    public IEnumerable<FieldInfo> Hidden(JsonTypeInfo contract) =>
        TypeFields.Kept(contract.Type).Where(field => Holding(contract, field) is null);

    /// <summary>The member that brings a field back, if there is one.</summary>
    public JsonPropertyInfo? Holding(JsonTypeInfo contract, FieldInfo field) => contract.Properties.FirstOrDefault(
        property => this[property] is { IsRead: true, Field: { } own } && own.HasSameMetadataDefinitionAs(field));

    /// <summary>Whether System.Text.Json can make an instance of a type at all.</summary>
    public bool CanBeMade(Type type)
    {
        try
        {
            var contract = unchanged.GetTypeInfo(Nullable.GetUnderlyingType(type) ?? type);
            if (contract.Kind == JsonTypeInfoKind.Object)
            {
                if (type.IsAbstract)
                {
                    return hierarchies.DerivedFrom(type).Count > 0;
                }

                return Creation.IsPossible(contract);
            }

            if (contract.Kind != JsonTypeInfoKind.None)
            {
                // Reading an empty collection throws if none can be made.
                var empty = contract.Kind == JsonTypeInfoKind.Dictionary ? "{}" : "[]";
                JsonSerializer.Deserialize(empty, contract);
            }

            return !contract.Converter.GetType().Name.StartsWith("Unsupported", StringComparison.Ordinal);
        }
        catch (Exception error) when (error is NotSupportedException or InvalidOperationException)
        {
            return false;
        }
    }

    private static bool HasDefault(JsonTypeInfo owner, JsonPropertyInfo property)
    {
        // A member that is left out when it has its default is rightly missing.
        if (property.ShouldSerialize is not null || property.IsExtensionData)
        {
            return true;
        }

        if (property.AssociatedParameter is { } parameter)
        {
            return parameter.HasDefaultValue;
        }

        return SaysDefaultIsZero(property) || Creation.ParameterWithDefault(owner, property) is not null;
    }

    /// <summary>
    /// The compiler drops an initializer such as <c>= 0</c> or <c>= false</c>, so an attribute has to say it.
    /// </summary>
    private static bool SaysDefaultIsZero(JsonPropertyInfo property)
    {
        var declared = (property.AttributeProvider as MemberInfo)?.GetCustomAttribute<DefaultValueAttribute>();
        if (declared is null || !property.PropertyType.IsValueType)
        {
            return false;
        }

        return declared.Value is null or 0 || declared.Value.Equals(Activator.CreateInstance(property.PropertyType));
    }

    private Action<object, object?>? SetterOf(JsonPropertyInfo property, FieldInfo? field)
    {
        var setter = (property.AttributeProvider as PropertyInfo)?.GetSetMethod(nonPublic: true);
        if (setter is null && field is null)
        {
            return null;
        }

        if (property.CustomConverter is null && !CanBeMade(property.PropertyType))
        {
            return null;
        }

        var isSimple = property.CustomConverter is not null || Wholes.IsWhole(property.PropertyType);
        return (owner, value) =>
        {
            // What a constructor derived from the other members may be more than its JSON says, so it
            // stays if it agrees.
            if (!isSimple && AgreesWith(property, owner, value))
            {
                return;
            }

            if (setter is not null)
            {
                setter.Invoke(owner, BindingFlags.DoNotWrapExceptions, null, [value], null);
            }
            else if (value is null || field!.FieldType.IsInstanceOfType(value))
            {
                field!.SetValue(owner, value);
            }
        };
    }

    private static bool AgreesWith(JsonPropertyInfo property, object owner, object? value)
    {
        try
        {
            var contract = property.Options.GetTypeInfo(property.PropertyType);
            return property.Get!(owner) is { } present
                && JsonSerializer.SerializeToUtf8Bytes(present, contract)
                    .SequenceEqual(JsonSerializer.SerializeToUtf8Bytes(value, contract));
        }
        catch (Exception)
        {
            // The instance is half made, and its getter or what that gives may not bear looking at.
            return false;
        }
    }
}
