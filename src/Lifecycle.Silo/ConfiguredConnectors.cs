using Lifecycle.Connectors;
using Lifecycle.Connectors.Webhook;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Machines;
using Microsoft.Extensions.Configuration;

namespace Lifecycle.Silo;

/// <summary>The connectors that the server's flags and configuration describe. The file is read anew each time, and only they are taken from it.</summary>
internal sealed class ConfiguredConnectors(string[] args)
{
    public const string SecretVariable = "LIFECYCLE_WEBHOOK_SECRET";

    private const string PreviousSecretVariable = "LIFECYCLE_WEBHOOK_PREVIOUS_SECRET";

    private MachineCatalog? _machines;

    /// <summary>Checks the names of machines, now and at each reload. A misspelt one would leave commands unrouted.</summary>
    public void CheckAgainst(MachineCatalog machines)
    {
        _machines = machines;
        Load();
    }

    public List<ConnectorDefinition> Load()
    {
        using var configuration = new ConfigurationManager();
        ServerSettings.Layer(configuration, args);
        var settings = ServerSettings.Read(configuration);
        var sections = settings.Connectors?.GetChildren() ?? [];
        return !string.IsNullOrEmpty(settings.Connectors?.Value)
            ? throw new ArgumentException($"The setting {settings.Connectors.Path} must be an object.")
            : [.. sections.Select(section => new ConnectorSection(section).Define(_machines)), .. settings.Webhook is { } url ? [Webhook(url, configuration)] : Array.Empty<ConnectorDefinition>()];
    }

    private static ConnectorDefinition Webhook(string url, ConfigurationManager configuration)
    {
        var options = new WebhookOptions { Url = url, Secret = Variable(SecretVariable), PreviousSecret = Variable(PreviousSecretVariable) };
        var setup = new Setup(new(ConnectorKind.Webhook.Name), setting => setting switch
        {
            nameof(options.Secret) => SecretVariable,
            nameof(options.PreviousSecret) => PreviousSecretVariable,
            _ => "--webhook",
        });
        return WebhookConnector.Define(options, setup) with { Fingerprint = ConnectorSection.Fingerprint([url, options.Secret, options.PreviousSecret]) };

        string? Variable(string name) => configuration[name]?.Trim() is { Length: > 0 } value ? value : null;
    }
}
