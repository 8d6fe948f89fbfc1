using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The routes about the cluster's silos and connectors.</summary>
internal static class ControlRoutes
{
    private const string Connector = "/connectors/{connector}";

    private static readonly QueryParameter Timeout = new(
        "timeout",
        "How long it may take to finish what it has, up to 10m. Its own StopTimeout by default.");

    public static void Map(Router routes)
    {
        routes.Map("GET", "/cluster", ApiScope.Read, "cluster", ClusterAsync)
            .WithSummary("The silos and their load.")
            .Produces<ClusterBody>();

        routes.Map("GET", "/connectors", ApiScope.Read, "connectors", ListAsync)
            .WithSummary("The connectors and their health.")
            .WithMetadata(MachineRoutes.Paging)
            .Produces<PageBody<ConnectorBody>>();

        routes.Map("POST", "/connectors/reload", ApiScope.Admin, "reloadConnectors", ReloadAsync)
            .WithSummary("Have each silo read its connectors' configuration again. "
                + "One whose new configuration is invalid keeps the old.")
            .WithMetadata(MachineRoutes.Paging)
            .Produces<PageBody<ConnectorBody>>();

        routes.Map("GET", Connector, ApiScope.Read, "connector", ShowAsync)
            .WithSummary("One connector.")
            .Produces<ConnectorBody>();

        routes.Map("POST", $"{Connector}/start", ApiScope.Admin, "startConnector", StartAsync)
            .WithSummary("Start a stopped connector.")
            .Produces<ConnectorBody>();

        routes.Map("POST", $"{Connector}/stop", ApiScope.Admin, "stopConnector", StopAsync)
            .WithSummary("Drain and stop it. It stays stopped, and its commands wait.")
            .Produces<ConnectorBody>()
            .WithMetadata(Timeout);

        routes.Map("POST", $"{Connector}/restart", ApiScope.Admin, "restartConnector", RestartAsync)
            .WithSummary("Drain it and start a new instance.")
            .Produces<ConnectorBody>()
            .WithMetadata(Timeout);

        routes.Map("POST", $"{Connector}/kill", ApiScope.Admin, "killConnector", KillAsync)
            .WithSummary("Stop it, and cancel all that it is doing at once.")
            .Produces<ConnectorBody>();
    }

    private static async Task ClusterAsync(Call call)
    {
        var cluster = await call.Client.ClusterAsync(call.Ended);
        await call.AnswerAsync(ClusterBody.Of(cluster));
    }

    private static async Task ListAsync(Call call)
    {
        var connectors = await ReadConnectorsAsync(call);
        await AnswerPageAsync(call, connectors);
    }

    private static async Task ReloadAsync(Call call)
    {
        var connectors = await call.Client.Connectors.ReloadAsync(call.Ended);
        await AnswerPageAsync(call, connectors);
    }

    private static async Task ShowAsync(Call call)
    {
        var status = await call.Client.Connectors.ReadAsync(call.Path("connector"), call.Ended);
        await call.AnswerAsync(ConnectorBody.Of(status));
    }

    private static async Task StartAsync(Call call)
    {
        var status = await call.Client.Connectors.StartAsync(call.Path("connector"), call.Ended);
        await call.AnswerAsync(ConnectorBody.Of(status));
    }

    private static async Task StopAsync(Call call)
    {
        var timeout = call.Duration("timeout");
        var status = await call.Client.Connectors.StopAsync(call.Path("connector"), timeout, call.Ended);
        await call.AnswerAsync(ConnectorBody.Of(status));
    }

    private static async Task RestartAsync(Call call)
    {
        var timeout = call.Duration("timeout");
        var status = await call.Client.Connectors.RestartAsync(call.Path("connector"), timeout, call.Ended);
        await call.AnswerAsync(ConnectorBody.Of(status));
    }

    private static async Task KillAsync(Call call)
    {
        var status = await call.Client.Connectors.KillAsync(call.Path("connector"), call.Ended);
        await call.AnswerAsync(ConnectorBody.Of(status));
    }

    private static async Task<IReadOnlyList<ConnectorStatus>> ReadConnectorsAsync(Call call)
    {
        if (Staleness.AllowedBy(call.Http.Request) is not { } maxAge)
        {
            return await call.Client.Connectors.ListAsync(call.Ended);
        }

        var cluster = call.Client.Cluster;
        return await cluster.RetryAsync(() => cluster.Control.RecentConnectors(maxAge), call.Ended);
    }

    private static Task AnswerPageAsync(Call call, IReadOnlyList<ConnectorStatus> connectors)
    {
        var page = call.PageOf(connectors.Select(ConnectorBody.Of), connector => connector.Name);
        return call.AnswerAsync(page);
    }
}
