using Lifecycle.Connectors;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle;

/// <summary>
/// Adds the built-in connectors. Their settings are read and checked when the silo starts, and again at each reload.
/// </summary>
public static class ConnectorExtensions
{
    /// <summary>Posts the machine's commands to a URL, as CloudEvents. The connector is named <c>webhook</c>.</summary>
    /// <param name="machine">The machine.</param>
    /// <param name="configure">Gives the connector's own settings.</param>
    /// <param name="options">Changes its name, its commands or its bounds.</param>
    public static MachineBuilder WithWebhook(
        this MachineBuilder machine,
        Action<WebhookOptions> configure,
        Action<ConnectorOptions>? options = null) =>
        machine.With(ConnectorKind.Webhook, configure, options);

    /// <summary>
    /// Posts every machine's commands to a URL, as CloudEvents. The connector is named <c>webhook</c>.
    /// </summary>
    /// <param name="lifecycles">The silo's set-up.</param>
    /// <param name="configure">Gives the connector's own settings.</param>
    /// <param name="options">Changes its name, its commands or its bounds.</param>
    public static LifecyclesBuilder AddWebhook(
        this LifecyclesBuilder lifecycles,
        Action<WebhookOptions> configure,
        Action<ConnectorOptions>? options = null) =>
        lifecycles.Add(ConnectorKind.Webhook, configure, options);

    /// <summary>
    /// Publishes the machine's commands to an MQTT broker, takes its events from there, or both.
    /// The connector is named <c>mqtt</c>.
    /// </summary>
    /// <inheritdoc cref="WithWebhook"/>
    public static MachineBuilder WithMqtt(
        this MachineBuilder machine,
        Action<MqttOptions> configure,
        Action<ConnectorOptions>? options = null) =>
        machine.With(ConnectorKind.Mqtt, configure, options);

    /// <summary>
    /// Connects every machine to an MQTT broker. Each event topic needs a <c>{machine}</c>.
    /// The connector is named <c>mqtt</c>.
    /// </summary>
    /// <inheritdoc cref="AddWebhook"/>
    public static LifecyclesBuilder AddMqtt(
        this LifecyclesBuilder lifecycles,
        Action<MqttOptions> configure,
        Action<ConnectorOptions>? options = null) =>
        lifecycles.Add(ConnectorKind.Mqtt, configure, options);

    /// <summary>Adds the machine's commands to a JSON Lines file. The connector is named <c>file</c>.</summary>
    /// <inheritdoc cref="WithWebhook"/>
    public static MachineBuilder WithCommandFile(
        this MachineBuilder machine,
        Action<CommandFileOptions> configure,
        Action<ConnectorOptions>? options = null) =>
        machine.With(ConnectorKind.File, configure, options);

    /// <summary>Adds every machine's commands to a JSON Lines file. The connector is named <c>file</c>.</summary>
    /// <inheritdoc cref="AddWebhook"/>
    public static LifecyclesBuilder AddCommandFile(
        this LifecyclesBuilder lifecycles,
        Action<CommandFileOptions> configure,
        Action<ConnectorOptions>? options = null) =>
        lifecycles.Add(ConnectorKind.File, configure, options);

    /// <summary>
    /// Turns the machine's commands into events for other lifecycles, which take effect once.
    /// The connector is named <c>forward</c>.
    /// </summary>
    /// <inheritdoc cref="WithWebhook"/>
    public static MachineBuilder WithForwarding(
        this MachineBuilder machine,
        Action<ForwardingOptions> configure,
        Action<ConnectorOptions>? options = null) =>
        machine.With(ConnectorKind.Forward, configure, options);

    private static MachineBuilder With<TSettings>(
        this MachineBuilder machine,
        ConnectorKind kind,
        Action<TSettings> configure,
        Action<ConnectorOptions>? options)
    {
        ArgumentNullException.ThrowIfNull(machine);
        ArgumentNullException.ThrowIfNull(configure);

        // The origin finds this definition among the host's, which knows the machines that it was attached to.
        var origin = new object();
        return machine.Attach(() =>
        {
            var setup = SetupOf(kind, options) with
            {
                IsForOneMachine = true,
                Machines = services => MachinesOf(origin, services),
            };
            return Define(kind, configure, setup) with { Origin = origin };
        });
    }

    private static LifecyclesBuilder Add<TSettings>(
        this LifecyclesBuilder lifecycles,
        ConnectorKind kind,
        Action<TSettings> configure,
        Action<ConnectorOptions>? options)
    {
        ArgumentNullException.ThrowIfNull(lifecycles);
        ArgumentNullException.ThrowIfNull(configure);
        return lifecycles.AddConnectors(() => [Define(kind, configure, SetupOf(kind, options))]);
    }

    private static string[] MachinesOf(object origin, IServiceProvider services)
    {
        var definitions = services.GetRequiredService<ConnectorHost>().Definitions;
        return definitions.Single(definition => definition.Origin == origin).Machines;
    }

    private static Setup SetupOf(ConnectorKind kind, Action<ConnectorOptions>? configure)
    {
        var options = new ConnectorOptions(kind.Name);
        configure?.Invoke(options);
        return new(options, setting => $"The connector {Text.Quote(options.Name ?? "")}: {setting}");
    }

    private static ConnectorDefinition Define<TSettings>(ConnectorKind kind, Action<TSettings> configure, Setup setup)
    {
        var settings = (TSettings)kind.NewSettings();
        configure(settings);

        // What a program's function reads cannot be compared, so a reload always replaces the instance.
        return kind.Define(settings!, setup) with { Fingerprint = null };
    }
}
