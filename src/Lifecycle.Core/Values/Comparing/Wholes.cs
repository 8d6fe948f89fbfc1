using System.Collections.Concurrent;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Lifecycle.Core.Values.Comparing;

/// <summary>Values that are compared as one, since their fields hold caches or the layout of a buffer.</summary>
internal static class Wholes
{
    private static readonly ConcurrentDictionary<Type, bool> Known = new();

    /// <summary>Whether two values of one type are equal, or null if that takes a look at their parts.</summary>
    /// <param name="a">One value.</param>
    /// <param name="b">The other.</param>
    /// <param name="isExact">
    /// Whether a time's kind and offset and a zero's sign count, which their equality passes over.
    /// </param>
    public static bool? AreEqual(object a, object b, bool isExact) => (a, b) switch
    {
        (DateTime x, DateTime y) when isExact => x == y && x.Kind == y.Kind,
        (DateTimeOffset x, DateTimeOffset y) when isExact => x.EqualsExact(y),
        (double x, double y) when isExact => x.Equals(y) && (x != 0 || double.IsNegative(x) == double.IsNegative(y)),
        (float x, float y) when isExact => x.Equals(y) && (x != 0 || float.IsNegative(x) == float.IsNegative(y)),
        (byte[] x, byte[] y) => x.AsSpan().SequenceEqual(y),
        (JsonElement x, JsonElement y) => JsonData.From(x) == JsonData.From(y),
        (JsonDocument x, JsonDocument y) => JsonElement.DeepEquals(x.RootElement, y.RootElement),
        (JsonNode x, JsonNode y) => JsonNode.DeepEquals(x, y),
        _ when a is IWhole || IsWhole(a.GetType()) => a.Equals(b),
        _ => null,
    };

    /// <summary>Whether it is one of .NET's simple values, whose own equality and hash are right.</summary>
    public static bool IsWhole(Type type) => Known.GetOrAdd(type, static type =>
    {
        if (type.IsEnum || type.IsAssignableTo(typeof(System.Reflection.MemberInfo)))
        {
            return true;
        }

        if (type.IsArray || type.IsGenericType || !TypeFields.IsBuiltIn(type))
        {
            return false;
        }

        return type.IsAssignableTo(typeof(IComparable))
            || type.IsAssignableTo(typeof(IFormattable))
            || type.IsAssignableTo(typeof(IFormatProvider))
            || type == typeof(TimeZoneInfo);
    });
}

/// <summary>A type of ours whose own <c>Equals</c> compares all that it holds.</summary>
internal interface IWhole
{
    /// <summary>
    /// A hash that tells most values apart.
    /// Unlike <c>GetHashCode</c>, it may differ for equal ones that are spelt otherwise.
    /// </summary>
    int HashContents() => GetHashCode();
}
