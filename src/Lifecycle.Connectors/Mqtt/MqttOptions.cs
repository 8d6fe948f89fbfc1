namespace Lifecycle;

/// <summary>
/// A broker that speaks MQTT 5, and the topics to use on it.
/// Give a <see cref="CommandTopic"/>, <see cref="EventTopics"/>, or both.
/// </summary>
public sealed class MqttOptions
{
    /// <summary><c>mqtt://host</c>, or <c>mqtts://host</c> for TLS. The port is 1883 or 8883 by default.</summary>
    public string? Url { get; set; }

    /// <summary>
    /// Where commands are published, such as <c>devices/{subject}/commands/{command}</c>.
    /// It may have a <c>{machine}</c> too.
    /// </summary>
    public string? CommandTopic { get; set; }

    /// <summary>
    /// Where events are read, such as <c>devices/{subject}/events/{type}</c>.
    /// With a <c>{type}</c> the payload is the event's data, and without one it is an event in JSON.
    /// Each needs a <c>{machine}</c> unless the connector is for one machine.
    /// </summary>
    public ICollection<string> EventTopics { get; } = [];

    /// <summary>
    /// Names the session in which the broker keeps events for this cluster.
    /// <see cref="EventTopics"/> need one that nothing else uses.
    /// </summary>
    public string? ClientId { get; set; }

    /// <summary>The user that the broker knows, if it asks for one.</summary>
    public string? Username { get; set; }

    /// <summary>That user's password.</summary>
    public string? Password { get; set; }

    /// <summary>A PEM file of the authorities that may vouch for the broker. The system's by default.</summary>
    public string? AuthorityFile { get; set; }

    /// <summary>A PEM file with a certificate to show the broker.</summary>
    public string? CertificateFile { get; set; }

    /// <summary>A PEM file with that certificate's key, unless its own file has it.</summary>
    public string? KeyFile { get; set; }
}
