using System.Text.Json;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Connectors;

/// <summary>A command as the outside world gets it.</summary>
internal static class CommandJson
{
    public const string CloudEventType = "application/cloudevents+json";

    public static JsonData Line(Delivery delivery) =>
        JsonData.Write(delivery, static (json, command) => Write(json, command, isCloudEvent: false));

    public static byte[] CloudEvent(Delivery delivery) =>
        JsonData.Write(delivery, static (json, command) => Write(json, command, isCloudEvent: true)).Bytes!;

    private static void Write(Utf8JsonWriter json, Delivery delivery, bool isCloudEvent)
    {
        json.WriteStartObject();
        if (isCloudEvent)
        {
            json.WriteString("specversion", "1.0");
        }

        json.WriteString("id", delivery.Id);
        json.WriteString("type", delivery.Name);
        json.WriteString("subject", delivery.Subject);

        // A CloudEvent's source is a URI reference, which a machine's name need not be.
        json.WriteString("source", isCloudEvent ? Uri.EscapeDataString(delivery.Machine) : delivery.Machine);
        json.WriteTime("time", delivery.Time);
        json.WriteData("data", delivery.Data);
        json.WriteEndObject();
    }
}
