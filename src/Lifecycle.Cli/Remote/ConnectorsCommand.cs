using System.CommandLine;
using Lifecycle.Cli.Output;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle connectors</c> and its orders.</summary>
internal sealed class ConnectorsCommand : RemoteCommand
{
    public ConnectorsCommand()
        : base("connectors", "Show the connectors' health, or start, stop and reload them.", ApiPaths.Connectors)
    {
        Add(new OrderCommand("start", "Start a stopped connector. The commands that waited then reach it."));
        Add(new OrderCommand(
            "stop",
            "Let a connector finish what it has, and stop it. It stays stopped across restarts, and its commands wait.",
            drains: true));
        Add(new OrderCommand("restart", "Let a connector finish what it has, and start a new instance.", drains: true));
        Add(new OrderCommand("kill", "Stop a connector, and cancel all that it is doing at once."));
        Add(new ReloadCommand());
    }

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var connectors = await api.ListAsync<ConnectorBody>("", after: null, limit: long.MaxValue);
        return Print(args, connectors, page => PrintConnectors(page.Items));
    }

    private static void PrintConnectors(IReadOnlyList<ConnectorBody> connectors)
    {
        if (connectors.Count == 0)
        {
            Console.Write("There are no connectors. Give lifecycle serve a --webhook, or a --config with some.\n");
            return;
        }

        Tables.Print(
            ["Connector", "Health", "Silos", "Running", "Waiting", "Delivered", "Failed", "Received", "Error"],
            connectors.Select(RowOf));
    }

    private static object[] RowOf(ConnectorBody connector)
    {
        var instances = connector.Instances;
        var firstError = instances.Select(instance => instance.Error).FirstOrDefault(error => error is not null);
        return
        [
            connector.Name,
            connector.Health,
            (long)instances.Count,
            instances.Sum(instance => (long)instance.Running),
            connector.Waiting + instances.Sum(instance => instance.Queued),
            instances.Sum(instance => instance.Delivered),
            instances.Sum(instance => instance.Failed),
            instances.Sum(instance => instance.Received),
            firstError ?? "",
        ];
    }

    /// <summary>An order to one connector. Its name is its route's verb.</summary>
    private sealed class OrderCommand : RemoteCommand
    {
        private readonly Argument<string> _connector = new("NAME") { Description = "The connector's name." };
        private readonly bool _drains;

        private readonly Option<string> _timeout = new("--timeout")
        {
            Description = "How long it may take to finish, such as 30s. Its own StopTimeout by default.",
        };

        public OrderCommand(string verb, string description, bool drains = false)
            : base(verb, description, ApiPaths.Connectors)
        {
            _drains = drains;
            Add(_connector);
            if (drains)
            {
                Add(_timeout);
            }
        }

        protected override async Task<int> RunAsync(ParseResult args, Api api)
        {
            var path = $"/{ApiPaths.Segment(args.GetRequiredValue(_connector))}/{Name}";
            var timeout = _drains ? args.GetValue(_timeout) : null;
            var query = ApiPaths.Query(("timeout", timeout));

            var connector = await api.PostAsync<ConnectorBody>(path + query, body: null);
            return Print(args, connector, one => PrintConnectors([one]));
        }
    }

    private sealed class ReloadCommand() : RemoteCommand(
        "reload",
        "Have each silo read its connectors' configuration again. If that is invalid, the old one stays.",
        ApiPaths.Connectors)
    {
        protected override async Task<int> RunAsync(ParseResult args, Api api)
        {
            var connectors = await api.PostAsync<PageBody<ConnectorBody>>("/reload", body: null);
            return Print(args, connectors, page => PrintConnectors(page.Items));
        }
    }
}
