using Lifecycle.Connectors;
using Lifecycle.Connectors.Webhook;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Machines;
using Microsoft.Extensions.Configuration;

namespace Lifecycle.Silo;

/// <summary>
/// The connectors that the server's flags and configuration describe.
/// The file is read anew each time, and only they are taken from it.
/// </summary>
internal sealed class ConfiguredConnectors(string[] args)
{
    public const string SecretVariable = "LIFECYCLE_WEBHOOK_SECRET";

    private const string PreviousSecretVariable = "LIFECYCLE_WEBHOOK_PREVIOUS_SECRET";

    private MachineCatalog? _machines;

    /// <summary>
    /// Checks the names of machines, at once and at each reload. A misspelt one would leave commands unrouted.
    /// </summary>
    public void CheckAgainst(MachineCatalog machines)
    {
        _machines = machines;
        Load();
    }

    public List<ConnectorDefinition> Load()
    {
        using var configuration = new ConfigurationManager();
        ConfigurationLayers.Load(configuration, args);
        var settings = ServerSettings.Read(configuration);

        List<ConnectorDefinition> definitions = [];
        foreach (var section in SectionsIn(settings.Connectors))
        {
            definitions.Add(new ConnectorSection(section).Define(_machines));
        }

        if (settings.Webhook is { } url)
        {
            definitions.Add(DefineWebhook(url, configuration));
        }

        return definitions;
    }

    private static IEnumerable<IConfigurationSection> SectionsIn(IConfigurationSection? connectors)
    {
        if (connectors is null)
        {
            return [];
        }

        if (!string.IsNullOrEmpty(connectors.Value))
        {
            throw new ArgumentException($"The setting {connectors.Path} must be an object.");
        }

        return connectors.GetChildren();
    }

    private static ConnectorDefinition DefineWebhook(string url, ConfigurationManager configuration)
    {
        var options = new WebhookOptions
        {
            Url = url,
            Secret = ReadSecret(configuration, SecretVariable),
            PreviousSecret = ReadSecret(configuration, PreviousSecretVariable),
        };
        var setup = new Setup(new(ConnectorKind.Webhook.Name), OriginOfWebhookSetting);
        var definition = WebhookConnector.Define(options, setup);
        var fingerprint = ConnectorSection.Fingerprint([url, options.Secret, options.PreviousSecret]);
        return definition with { Fingerprint = fingerprint };
    }

    /// <summary>The variable or flag that an error about this setting should name.</summary>
    private static string OriginOfWebhookSetting(string setting) => setting switch
    {
        nameof(WebhookOptions.Secret) => SecretVariable,
        nameof(WebhookOptions.PreviousSecret) => PreviousSecretVariable,
        _ => "--webhook",
    };

    private static string? ReadSecret(ConfigurationManager configuration, string variable)
    {
        var secret = configuration[variable]?.Trim();
        return string.IsNullOrEmpty(secret) ? null : secret;
    }
}
