using Lifecycle.Grains.Connectors.Hosting;

namespace Lifecycle.Connectors;

/// <summary>What every kind of connector is defined with, beside its own settings.</summary>
/// <param name="Options">How it is run.</param>
/// <param name="NameOf">What a setting is called where the user wrote it.</param>
internal sealed record Setup(ConnectorOptions Options, Func<string, string> NameOf)
{
    public bool IsForOneMachine { get; init; }

    /// <summary>The machines that it is for. If there are none, it is for all.</summary>
    public Func<IServiceProvider, string[]> Machines { get; init; } = _ => [];

    /// <summary>Names a setting and its rule. The value is left out, since it may be a secret.</summary>
    public ArgumentException Invalid(string setting, string rule) => new($"{NameOf(setting)} {rule}");

    public ConnectorDefinition Define<TConnector>(Func<IServiceProvider, TConnector> create)
        where TConnector : class => new(Options, typeof(TConnector), create);
}
