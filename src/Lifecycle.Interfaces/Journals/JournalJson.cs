using System.Text.Json;

namespace Lifecycle;

/// <summary>Events and journal entries in the JSON that the tool prints and HTTP serves.</summary>
internal static class JournalJson
{
    public static string Word<T>(T value)
        where T : struct, Enum => Words<T>.Of[value];

    public static void WriteEntry(this Utf8JsonWriter json, JournalEntry entry)
    {
        json.WriteStartObject();
        json.WriteString("subject", entry.Subject);
        json.WriteNumber("version", entry.Version);
        json.WriteTime("time", entry.Time);
        json.WriteTime("firedAt", entry.FiredAt);
        json.WriteString("cause", Word(entry.Cause));
        json.WritePropertyName("event");
        json.WriteEvent(entry.Event);
        json.WriteString("outcome", Word(entry.Outcome));
        json.WriteOptional("reason", entry.Reason);
        json.WriteStrings("from", entry.From);
        json.WriteStrings("to", entry.To);
        json.WriteStrings("entered", entry.Entered);
        json.WriteCommands([.. entry.Commands.Select(command => command.Value)]);
        json.WriteNumber("machineVersion", entry.MachineVersion);
        json.WriteEndObject();
    }

    /// <summary>Writes the commands' names, and if any has data, the data of each in a list beside them.</summary>
    public static void WriteCommands(this Utf8JsonWriter json, List<Value> commands)
    {
        json.WriteStrings("commands", commands.Select(command => command.Name));
        if (commands.Exists(command => !command.Data.IsEmpty))
        {
            json.WriteStartArray("commandData");
            commands.ForEach(command => command.Data.WriteTo(json));
            json.WriteEndArray();
        }
    }

    public static void WriteEvent(this Utf8JsonWriter json, LifecycleEvent e)
    {
        json.WriteStartObject();
        json.WriteString("subject", e.Subject);
        json.WriteString("type", e.Type);
        json.WriteData("data", e.Data);
        json.WriteOptional("id", e.Id);
        json.WriteOptional("source", e.Source);
        json.WriteTime("time", e.Time);
        if (e.Sequence is { } sequence)
        {
            json.WriteNumber("epoch", e.Epoch);
            json.WriteNumber("sequence", sequence);
        }

        json.WriteEndObject();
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
        public static readonly Dictionary<T, string> Of =
            Enum.GetValues<T>().ToDictionary(value => value, value => JsonNamingPolicy.CamelCase.ConvertName(value.ToString()));
    }
}
