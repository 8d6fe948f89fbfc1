using System.Text.Json;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;

namespace Lifecycle.Connectors.Forward;

/// <summary>Turns a command into an event for another lifecycle.</summary>
internal sealed class ForwardConnector(string machine, string? type, string property) : IConnector
{
    public static ConnectorDefinition Define(ForwardingOptions options, Setup setup)
    {
        var machine = RequireName(options.To, nameof(options.To), "a machine", setup);
        var type = options.Event;
        if (type is not null)
        {
            RequireName(type, nameof(options.Event), "an event", setup);
        }

        var property = RequireName(options.SubjectProperty, nameof(options.SubjectProperty), "a property", setup);
        return setup.Define(_ => new ForwardConnector(machine, type, property));
    }

    public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken) =>
        delivery.SendAsync(machine, TargetOf(delivery), type ?? delivery.Name, delivery.Data);

    private static string RequireName(string? name, string setting, string what, Setup setup)
    {
        if (LifecycleLimits.Widest.CheckName(setting, name) is not null)
        {
            throw setup.Invalid(setting, $"must be the name of {what}.");
        }

        return name!;
    }

    /// <summary>The id that the command's data gives, or else the sender's own.</summary>
    private string TargetOf(Delivery delivery)
    {
        var data = delivery.Data.ToElement();
        if (data.ValueKind != JsonValueKind.Object
            || !data.TryGetProperty(property, out var id)
            || id.ValueKind == JsonValueKind.Null)
        {
            return delivery.Subject;
        }

        if (id.ValueKind is not (JsonValueKind.String or JsonValueKind.Number))
        {
            throw new CommandRefusedException(
                $"The command's {Text.Quote(property)} must be a lifecycle's id, as a string or a number.");
        }

        return id.ToString();
    }
}
