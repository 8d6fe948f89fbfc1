using System.CommandLine;
using Lifecycle.Cli.Output;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle connectors</c> and its orders.</summary>
internal static class ConnectorCommands
{
    private const string Root = "connectors";

    public static Command Create()
    {
        var command = new RemoteCommand("connectors", "Show the connectors' health, or start, stop and reload them.", Root)
        {
            Order("start", "Start a stopped connector. The commands that waited then reach it."),
            Order("stop", "Let a connector finish what it has, and stop it. It stays stopped across restarts, and its commands wait.", drains: true),
            Order("restart", "Let a connector finish what it has, and start a new instance.", drains: true),
            Order("kill", "Stop a connector, and cancel all that it is doing at once."),
            Reload(),
        };
        return command.Does(async (args, api) =>
            command.Print(args, LifecycleCommands.Joined(await api.PagesAsync<ConnectorBody>("", null, long.MaxValue).ToListAsync(api.Cancellation)), page => Print(page.Items)));
    }

    private static Command Order(string verb, string description, bool drains = false)
    {
        var name = new Argument<string>("NAME") { Description = "The connector's name." };
        var timeout = new Option<string>("--timeout") { Description = "How long it may take to finish, such as 30s. Its own StopTimeout by default." };
        var command = new RemoteCommand(verb, description, Root) { name };
        if (drains)
        {
            command.Add(timeout);
        }

        return command.Does(async (args, api) => command.Print(
            args, await api.PostAsync<ConnectorBody>($"/{Api.Segment(args.GetRequiredValue(name))}/{verb}{Api.Query(("timeout", drains ? args.GetValue(timeout) : null))}", null), one => Print([one])));
    }

    private static Command Reload()
    {
        var command = new RemoteCommand("reload", "Have each silo read its connectors' configuration again. If that is invalid, the old one stays.", Root);
        return command.Does(async (args, api) => command.Print(args, await api.PostAsync<PageBody<ConnectorBody>>("/reload", null), page => Print(page.Items)));
    }

    private static void Print(IReadOnlyList<ConnectorBody> connectors)
    {
        Tables.Print(["Connector", "Health", "Silos", "Running", "Waiting", "Delivered", "Failed", "Received", "Error"], connectors.Select(c => new object[]
        {
            c.Name, c.Health, (long)c.Instances.Count, c.Instances.Sum(i => (long)i.Running), c.Waiting + c.Instances.Sum(i => i.Queued),
            c.Instances.Sum(i => i.Delivered), c.Instances.Sum(i => i.Failed), c.Instances.Sum(i => i.Received), c.Instances.Select(i => i.Error).FirstOrDefault(error => error is not null) ?? "",
        }));
        Console.Write(connectors.Count == 0 ? "There are no connectors. Give lifecycle serve a --webhook, or a --config with some.\n" : "");
    }
}
