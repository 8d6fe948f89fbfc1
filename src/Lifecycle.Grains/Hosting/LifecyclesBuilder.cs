using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Serialization;
using Lifecycle.Charts;
using Lifecycle.Client.Clustering;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Clustering;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Hosting;
using Lifecycle.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Lifecycle;

/// <summary>Sets up a silo's store and machines.</summary>
public class LifecyclesBuilder : IStoreHost
{
    internal LifecyclesBuilder(ISiloBuilder silo) => Silo = silo;

    internal ISiloBuilder Silo { get; }

    ISiloBuilder IStoreHost.Silo => Silo;

    /// <summary>Changes the limits, the role or the clock.</summary>
    public LifecyclesBuilder Configure(Action<LifecycleOptions> configure)
    {
        Silo.Services.Configure(configure);
        return this;
    }

    /// <summary>
    /// Adds converters for the types in modes, events and commands that are not stored by their public members.
    /// What they write is part of the store, so they must go on reading it.
    /// </summary>
    public LifecyclesBuilder AddJsonConverters(params IEnumerable<JsonConverter> converters)
    {
        ArgumentNullException.ThrowIfNull(converters);
        foreach (var converter in converters)
        {
            Silo.Services.Configure<LifecycleClientOptions>(options => options.JsonConverters.Add(converter));
        }

        return this;
    }

    /// <summary>
    /// Lets only holders of a certificate from one authority reach the silo's and the gateway's ports, and encrypts
    /// what they say.
    /// </summary>
    /// <param name="certificate">
    /// This silo's certificate, with its private key, for both server and client authentication.
    /// </param>
    /// <param name="authority">
    /// The authority's certificates. Use one that issues for this cluster alone: host names are not checked.
    /// </param>
    public LifecyclesBuilder UseMutualTls(X509Certificate2 certificate, X509Certificate2Collection authority)
    {
        var tls = new MutualTls(certificate, authority).Checked();
        Silo.UseTls(certificate, tls.Configure);
        return Configure(options => options.HasMutualTls = true);
    }

    /// <summary>Adds a machine written in C#, which dependency injection makes.</summary>
    /// <typeparam name="TMachine">The machine's class.</typeparam>
    /// <param name="name">
    /// Its name in the store, at most 64 UTF-8 bytes. The class may be renamed; this may not.
    /// </param>
    public MachineBuilder AddMachine<TMachine>(string name)
        where TMachine : Machine
    {
        return Add(new(name, services => ActivatorUtilities.GetServiceOrCreateInstance<TMachine>(services)));
    }

    /// <summary>Adds a machine that is already made.</summary>
    /// <param name="name">Its name in the store, at most 64 UTF-8 bytes.</param>
    /// <param name="machine">The machine.</param>
    public MachineBuilder AddMachine(string name, Machine machine)
    {
        ArgumentNullException.ThrowIfNull(machine);
        return Add(new(name, _ => machine));
    }

    /// <summary>
    /// Adds the chart in a file, under the chart's own name. The store keeps a copy, and takes an edited one as a new
    /// version.
    /// </summary>
    /// <exception cref="ChartException">The file is missing or has mistakes.</exception>
    public MachineBuilder AddChart(string path)
    {
        var chart = Chart.Load(path);
        return AddMachine(chart.Name, chart);
    }

    /// <summary>
    /// Routes the commands of every machine to a connector, those of charts that are deployed later too. It also suits
    /// a source.
    /// </summary>
    /// <inheritdoc cref="MachineBuilder.WithConnector{TConnector}(Action{ConnectorOptions})"/>
    public LifecyclesBuilder AddConnector<TConnector>(Action<ConnectorOptions>? configure = null)
        where TConnector : class
    {
        var define = Injected<TConnector>(configure);
        return AddConnectors(() => [define()]);
    }

    /// <summary>Routes the commands of every machine to a connector that a function makes, at each start.</summary>
    /// <inheritdoc
    /// cref="MachineBuilder.WithConnector{TConnector}(Func{IServiceProvider, TConnector}, Action{ConnectorOptions})"/>
    public LifecyclesBuilder AddConnector<TConnector>(
        Func<IServiceProvider, TConnector> create, Action<ConnectorOptions>? configure = null)
        where TConnector : class
    {
        return AddConnectors(() => [Define(typeof(TConnector), create, configure)]);
    }

    void IStoreHost.UseAlone(Action reminders) => Silo.UseStoreAlone(reminders);

    void IStoreHost.UseShared(Action membership, Action reminders, bool canGoBack) =>
        Silo.UseStoreClustering(membership, reminders, canGoBack);

    internal static ConnectorDefinition Define(
        Type type, Func<IServiceProvider, object> create, Action<ConnectorOptions>? configure)
    {
        ArgumentNullException.ThrowIfNull(create);
        var options = new ConnectorOptions(type.Name);
        configure?.Invoke(options);
        return new(options, type, create);
    }

    /// <param name="load">Called when the silo starts and at each reload.</param>
    internal LifecyclesBuilder AddConnectors(Func<IEnumerable<ConnectorDefinition>> load)
    {
        Silo.Services.AddSingleton(new ConnectorRegistration(load));
        return this;
    }

    /// <summary>Registers a connector's class, and gives what defines a connector that its scope makes.</summary>
    private protected Func<ConnectorDefinition> Injected<TConnector>(Action<ConnectorOptions>? configure)
        where TConnector : class
    {
        Silo.Services.TryAddScoped<TConnector>();
        return () =>
        {
            var definition = Define(
                typeof(TConnector), services => services.GetRequiredService<TConnector>(), configure);
            return definition with { OwnsInstance = false, Origin = typeof(TConnector) };
        };
    }

    private MachineBuilder Add(MachineRegistration machine)
    {
        if (LifecycleLimits.CheckMachine(machine.Name) is { } refusal)
        {
            throw new ArgumentException(refusal.Message);
        }

        if (HasMachine(machine.Name))
        {
            throw new ArgumentException($"Two machines are named {Text.Quote(machine.Name)}.");
        }

        Silo.Services.AddSingleton(machine);
        return new(Silo, machine);
    }

    private bool HasMachine(string name) => Silo.Services
        .Where(service => !service.IsKeyedService)
        .Select(service => service.ImplementationInstance)
        .OfType<MachineRegistration>()
        .Any(machine => machine.Name == name);
}
