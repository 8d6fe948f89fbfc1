using System.Text.Json;

namespace Lifecycle.Core.Values.Storing;

/// <summary>What reading can do to a value that has no members or items: a text, a number, a time or an enum.</summary>
internal static class SimpleValues
{
    /// <summary>Whether reading data as a type gives another value than the data says.</summary>
    /// <param name="data">The data.</param>
    /// <param name="again">What was read from it, written again.</param>
    /// <param name="type">The type that it was read as.</param>
    /// <param name="fit">What counts against the data.</param>
    public static bool ReadingChanges(JsonElement data, JsonElement again, Type type, Fit fit)
    {
        if (type == typeof(string) || IsNumber(type))
        {
            return !JsonElements.AreSame(data, again);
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

    private static bool IsNumber(Type type) =>
        !type.IsEnum && (type == typeof(Half) || Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.Decimal);
}
