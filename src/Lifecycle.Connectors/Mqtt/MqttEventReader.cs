using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Unicode;
using Lifecycle.Core.Values;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>An event that a message holds.</summary>
/// <param name="Machine">Whose it is.</param>
/// <param name="Event">The event.</param>
/// <param name="IsMachineOurs">Whether the settings name that machine, and not only the message.</param>
internal sealed record MqttEvent(string Machine, LifecycleEvent Event, bool IsMachineOurs);

/// <summary>Reads a message as an event. What the topic says stands, since that is what a broker's access rules guard.</summary>
internal sealed class MqttEventReader(TopicTemplate[] topics, string[] machines, LifecycleLimits limits)
{
    private const int MaxPayloadBytes = 2 << 20;

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        NumberHandling = JsonNumberHandling.AllowReadingFromString,
        MaxDepth = JsonData.MaxDepth + 1,
    };

    public IEnumerable<string> Filters => topics.Select(topic => topic.Filter);

    /// <exception cref="FormatException">It is not an event that could ever be taken.</exception>
    public MqttEvent Read(string topic, ReadOnlySequence<byte> payload)
    {
        var levels = topic.Split('/');
        var template = Array.Find(topics, one => one.Fits(levels)) ?? throw new FormatException("It fits none of the EventTopics. The session has a subscription from earlier settings.");
        var (machine, subject) = (template.Read(levels, TopicTemplate.Machine) ?? machines[0], template.Read(levels, TopicTemplate.Subject));
        if (machines.Length > 0 && !machines.Contains(machine))
        {
            throw new FormatException($"The connector is not for the machine {Text.Quote(machine)}.");
        }

        var text = TextOf(payload);
        try
        {
            var e = template.Read(levels, TopicTemplate.Type) is { } type ? new(subject!, type, Data(text)) : Event(text, subject);
            return limits.Check(e) is { } refusal ? throw new FormatException(refusal.Message) : new(machine, e, machines.Length > 0);
        }
        catch (JsonException error)
        {
            throw new FormatException($"The payload is not the JSON that is needed{(error.Path is ['$', '.', .. var name] ? $", at {Text.Quote(name)}" : "")}.");
        }
    }

    private static string TextOf(ReadOnlySequence<byte> payload) =>
        payload.Length > MaxPayloadBytes ? throw new FormatException($"The payload is {payload.Length} bytes, far past the limit MaxDataBytes.")
        : payload.ToArray() is var bytes && Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes).TrimStart('\uFEFF')
        : throw new FormatException("The payload is not UTF-8.");

    /// <summary>Devices often send a bare word, such as ON. That is a string; broken JSON is not.</summary>
    private static JsonData Data(string text)
    {
        try
        {
            return text.Length == 0 ? default : JsonData.Parse(text);
        }
        catch (JsonException) when (text.TrimStart() is not ['{' or '[' or '"', ..])
        {
            return JsonData.From(text);
        }
    }

    private static LifecycleEvent Event(string text, string? subject) => JsonSerializer.Deserialize<Payload>(text, Json) switch
    {
        null or { Type: null } => throw new FormatException("The event has no \"type\"."),
        { Subject: null } when subject is null => throw new FormatException("The event has no \"subject\"."),
        { Subject: { } own } when subject is not null && own != subject => throw new FormatException("The event's \"subject\" is not the topic's."),
        { DataBase64: not null } => throw new FormatException("The event's data must be JSON, in \"data\"."),
        var e => new(subject ?? e.Subject!, e.Type, e.Data) { Id = e.Id, Source = e.Source, Time = e.Time, Epoch = e.Epoch ?? 0, Sequence = e.Sequence },
    };

    private sealed record Payload(string? Subject, string? Type, JsonData Data, string? DataBase64, string? Id, string? Source, DateTimeOffset? Time, long? Epoch, long? Sequence);
}
