using System.Text.Json;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;

namespace Lifecycle.Connectors.Forward;

/// <summary>Turns a command into an event for another lifecycle.</summary>
internal sealed class ForwardConnector(string machine, string? type, string property) : IConnector
{
    public static ConnectorDefinition Define(ForwardingOptions options, Setup setup)
    {
        var machine = Name(options.To, nameof(options.To), "a machine");
        var type = options.Event is null ? null : Name(options.Event, nameof(options.Event), "an event");
        var property = Name(options.SubjectProperty, nameof(options.SubjectProperty), "a property");
        return setup.Define(_ => new ForwardConnector(machine, type, property));

        string Name(string? name, string setting, string of) =>
            LifecycleLimits.Widest.CheckName(setting, name) is null ? name! : throw setup.Invalid(setting, $"must be the name of {of}.");
    }

    public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken) => delivery.SendAsync(machine, Target(delivery), type ?? delivery.Name, delivery.Data);

    private string Target(Delivery delivery) =>
        delivery.Data.ToElement() is not { ValueKind: JsonValueKind.Object } data || !data.TryGetProperty(property, out var id) || id.ValueKind == JsonValueKind.Null ? delivery.Subject
        : id.ValueKind is JsonValueKind.String or JsonValueKind.Number ? id.ToString()
        : throw new CommandRefusedException($"The command's {Text.Quote(property)} must be a lifecycle's id, as a string or a number.");
}
