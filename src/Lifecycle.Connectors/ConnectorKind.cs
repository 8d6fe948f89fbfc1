using Lifecycle.Connectors.Files;
using Lifecycle.Connectors.Forward;
using Lifecycle.Connectors.Mqtt;
using Lifecycle.Connectors.Webhook;
using Lifecycle.Grains.Connectors.Hosting;

namespace Lifecycle.Connectors;

/// <summary>One of the built-in connectors.</summary>
/// <param name="Name">Its word in a configuration, and its name by default.</param>
/// <param name="NewSettings">Makes its own settings, with their defaults.</param>
/// <param name="Define">Checks such settings. It connects to nothing and opens nothing for writing.</param>
internal sealed record ConnectorKind(
    string Name, Func<object> NewSettings, Func<object, Setup, ConnectorDefinition> Define)
{
    public static ConnectorKind Webhook { get; } = Of<WebhookOptions>("webhook", WebhookConnector.Define);

    public static ConnectorKind Mqtt { get; } = Of<MqttOptions>("mqtt", MqttConnector.Define);

    public static ConnectorKind File { get; } = Of<CommandFileOptions>("file", FileConnector.Define);

    public static ConnectorKind Forward { get; } = Of<ForwardingOptions>("forward", ForwardConnector.Define);

    public static ConnectorKind[] All { get; } = [Webhook, Mqtt, File, Forward];

    private static ConnectorKind Of<TSettings>(string name, Func<TSettings, Setup, ConnectorDefinition> define)
        where TSettings : class, new()
    {
        return new(name, () => new TSettings(), (settings, setup) => define((TSettings)settings, setup));
    }
}
