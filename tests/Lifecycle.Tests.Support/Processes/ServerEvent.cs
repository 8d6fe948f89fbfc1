using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>A server-sent event of a watch.</summary>
internal sealed record ServerEvent(string Name, string Id, JsonNode Data)
{
    /// <summary>An entry's version, or "gap" and its reason.</summary>
    public string Summary => Name is null ? $"{Data["version"]}" : $"{Name} {Data["reason"]}";

    /// <summary>The next message, which has no data if it only gives an id.</summary>
    public static async Task<ServerEvent> ReadAsync(StreamReader stream)
    {
        Dictionary<string, string> fields = [];
        using var limit = new CancellationTokenSource(Wait.Limit);
        while (await stream.ReadLineAsync(limit.Token) is { } line)
        {
            if (line.Split(": ", 2) is [var name, var value])
            {
                fields[name] = value;
            }
            else if (line.Length == 0 && fields.Count > 0)
            {
                var data = fields.TryGetValue("data", out var json) ? JsonNode.Parse(json) : null;
                return new(fields.GetValueOrDefault("event"), fields.GetValueOrDefault("id"), data);
            }
        }

        throw new EndOfStreamException("The watch ended.");
    }

    /// <summary>The next so many messages that have data.</summary>
    public static async Task<List<ServerEvent>> TakeAsync(StreamReader stream, int count)
    {
        List<ServerEvent> events = [];
        while (events.Count < count)
        {
            if (await ReadAsync(stream) is { Data: not null } next)
            {
                events.Add(next);
            }
        }

        return events;
    }
}
