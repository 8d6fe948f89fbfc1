using System.Text.Json;
using Lifecycle.Core.Values;

namespace Lifecycle.Interfaces.Journals;

/// <summary>The words and small pieces of JSON in which journals are shown.</summary>
internal static class JournalJson
{
    public static string Word<T>(T value)
        where T : struct, Enum => Words<T>.Of[value];

    /// <summary>Writes the commands' names, and if any has data, the data of each in a list beside them.</summary>
    public static void WriteCommands(this Utf8JsonWriter json, List<Value> commands)
    {
        json.WriteStrings("commands", commands.Select(command => command.Name));
        if (commands.TrueForAll(command => command.Data.IsEmpty))
        {
            return;
        }

        json.WriteStartArray("commandData");
        foreach (var command in commands)
        {
            command.Data.WriteTo(json);
        }

        json.WriteEndArray();
    }

    public static void WriteTime(this Utf8JsonWriter json, string name, DateTimeOffset? time)
    {
        if (time is not null)
        {
            json.WriteString(name, time.Value.UtcDateTime);
        }
    }

    public static void WriteData(this Utf8JsonWriter json, string name, JsonData data)
    {
        if (!data.IsEmpty)
        {
            json.WritePropertyName(name);
            data.WriteTo(json);
        }
    }

    public static void WriteOptional(this Utf8JsonWriter json, string name, string? text)
    {
        if (text is not null)
        {
            json.WriteString(name, text);
        }
    }

    public static void WriteStrings(this Utf8JsonWriter json, string name, IEnumerable<string> texts)
    {
        json.WriteStartArray(name);
        foreach (var text in texts)
        {
            json.WriteStringValue(text);
        }

        json.WriteEndArray();
    }

    private static class Words<T>
        where T : struct, Enum
    {
        public static readonly Dictionary<T, string> Of = Enum.GetValues<T>()
            .ToDictionary(value => value, value => JsonNamingPolicy.CamelCase.ConvertName(value.ToString()));
    }
}
