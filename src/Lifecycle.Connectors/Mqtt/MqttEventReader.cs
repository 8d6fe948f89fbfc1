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

/// <summary>
/// Reads a message as an event. What the topic says stands, since that is what a broker's access rules guard.
/// </summary>
internal sealed class MqttEventReader(TopicTemplate[] topics, string[] machines, LifecycleLimits limits)
{
    private const int MaxPayloadBytes = 2 << 20;
    private const char ByteOrderMark = '\uFEFF';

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
        var template = Array.Find(topics, one => one.Fits(levels)) ?? throw new FormatException(
            "It fits none of the EventTopics. The session has a subscription from earlier settings.");
        var machine = template.Read(levels, TopicTemplate.Machine) ?? machines[0];
        var subject = template.Read(levels, TopicTemplate.Subject);
        if (machines.Length > 0 && !machines.Contains(machine))
        {
            throw new FormatException($"The connector is not for the machine {Text.Quote(machine)}.");
        }

        var text = TextOf(payload);
        var type = template.Read(levels, TopicTemplate.Type);
        try
        {
            var e = type is null ? ReadEvent(text, subject) : new(subject!, type, ReadData(text));
            if (limits.Check(e) is { } refusal)
            {
                throw new FormatException(refusal.Message);
            }

            return new(machine, e, IsMachineOurs: machines.Length > 0);
        }
        catch (JsonException error)
        {
            var place = error.Path is ['$', '.', .. var name] ? $", at {Text.Quote(name)}" : "";
            throw new FormatException($"The payload is not the JSON that is needed{place}.");
        }
    }

    private static string TextOf(ReadOnlySequence<byte> payload)
    {
        if (payload.Length > MaxPayloadBytes)
        {
            throw new FormatException($"The payload is {payload.Length} bytes, far past the limit MaxDataBytes.");
        }

        var bytes = payload.ToArray();
        if (!Utf8.IsValid(bytes))
        {
            throw new FormatException("The payload is not UTF-8.");
        }

        return Encoding.UTF8.GetString(bytes).TrimStart(ByteOrderMark);
    }

    /// <summary>Devices often send a bare word, such as ON. That is a string; broken JSON is not.</summary>
    private static JsonData ReadData(string text)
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

    /// <summary>Reads a payload that is a whole event, under a topic that may name its subject.</summary>
    private static LifecycleEvent ReadEvent(string text, string? topicSubject)
    {
        var payload = JsonSerializer.Deserialize<Payload>(text, Json);
        if (payload?.Type is null)
        {
            throw new FormatException("The event has no \"type\".");
        }

        var subject = topicSubject ?? payload.Subject ?? throw new FormatException("The event has no \"subject\".");
        if (payload.Subject is not null && payload.Subject != subject)
        {
            throw new FormatException("The event's \"subject\" is not the topic's.");
        }

        if (payload.DataBase64 is not null)
        {
            throw new FormatException("The event's data must be JSON, in \"data\".");
        }

        return new(subject, payload.Type, payload.Data)
        {
            Id = payload.Id,
            Source = payload.Source,
            Time = payload.Time,
            Epoch = payload.Epoch ?? 0,
            Sequence = payload.Sequence,
        };
    }

    private sealed record Payload(
        string? Subject,
        string? Type,
        JsonData Data,
        string? DataBase64,
        string? Id,
        string? Source,
        DateTimeOffset? Time,
        long? Epoch,
        long? Sequence);
}
