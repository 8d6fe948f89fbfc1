namespace Lifecycle;

/// <summary>What a program said about one machine, until the silo starts and can build it.</summary>
internal sealed class MachineRegistration(string name, Func<IServiceProvider, Machine> create)
{
    public string Name => name;

    public object? Policy { get; set; }

    public List<(ConnectorOptions Options, Type Type, Func<IServiceProvider, object> Create)> Connectors { get; } = [];

    public (BoundMachine Rules, HostedConnector[] Connectors) Build(IServiceProvider services)
    {
        var rules = BoundMachine.Of(create(services), Policy);
        return (rules, [.. Connectors.Select(connector => new HostedConnector(connector.Options, connector.Type, () => connector.Create(services), rules))]);
    }
}
