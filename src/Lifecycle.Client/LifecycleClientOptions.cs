using System.Text.Json.Serialization;

namespace Lifecycle;

/// <summary>How a <see cref="LifecycleClient"/> rides out faults and bounds its load.</summary>
public sealed class LifecycleClientOptions
{
    /// <summary>
    /// For how long a call is tried again while a silo or the store does not answer. One minute by default, at most
    /// ten.
    /// </summary>
    public TimeSpan RetryFor { get; set; } = TimeSpan.FromMinutes(1);

    /// <summary>
    /// Events that this client has on their way at once. More are refused as overloaded. 16,384 by default, at least
    /// 64.
    /// </summary>
    public int MaxEventsInFlight { get; set; } = 16_384;

    /// <summary>
    /// Converters for the types in modes, events and commands that are not stored by their public members.
    /// Give a client the same ones as its silos.
    /// </summary>
    public IList<JsonConverter> JsonConverters { get; } = [];
}
