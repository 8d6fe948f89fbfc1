using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Routes;

/// <summary>The routes about the cluster's silos and connectors.</summary>
internal static class ControlRoutes
{
    public static void Map(Router routes)
    {
        var timeout = new QueryParameter("timeout", "How long it may take to finish what it has, up to 10m. Its own StopTimeout by default.");
        routes.Map("GET", "/cluster", ApiScope.Read, "cluster", async call => await call.AnswerAsync(ClusterBody.Of(await call.Client.ClusterAsync(call.Ended))))
            .WithSummary("The silos and their load.").Produces<ClusterBody>();
        routes.Map("GET", "/connectors", ApiScope.Read, "connectors", async call => await AnswerAsync(call, await ListAsync(call)))
            .WithSummary("The connectors and their health.").WithMetadata(MachineRoutes.Paging).Produces<PageBody<ConnectorBody>>();
        routes.Map("POST", "/connectors/reload", ApiScope.Admin, "reloadConnectors", async call => await AnswerAsync(call, await call.Client.Connectors.ReloadAsync(call.Ended)))
            .WithSummary("Have each silo read its connectors' configuration again. One whose new configuration is invalid keeps the old.").Produces<PageBody<ConnectorBody>>();
        One("GET", "", "connector", "One connector.", (control, name, call) => control.ReadAsync(name, call.Ended));
        One("POST", "/start", "startConnector", "Start a stopped connector.", (control, name, call) => control.StartAsync(name, call.Ended));
        One("POST", "/stop", "stopConnector", "Drain and stop it. It stays stopped, and its commands wait.", (control, name, call) => control.StopAsync(name, call.Duration("timeout"), call.Ended))
            .WithMetadata(timeout);
        One("POST", "/restart", "restartConnector", "Drain it and start a new instance.", (control, name, call) => control.RestartAsync(name, call.Duration("timeout"), call.Ended))
            .WithMetadata(timeout);
        One("POST", "/kill", "killConnector", "Stop it, and cancel all that it is doing at once.", (control, name, call) => control.KillAsync(name, call.Ended));

        RouteHandlerBuilder One(string method, string path, string name, string summary, Func<ConnectorControl, string, Call, Task<ConnectorStatus>> act) => routes.Map(
            method, $"/connectors/{{connector}}{path}", method == "GET" ? ApiScope.Read : ApiScope.Admin, name,
            async call => await call.AnswerAsync(ConnectorBody.Of(await act(call.Client.Connectors, call.Path("connector"), call)))).WithSummary(summary).Produces<ConnectorBody>();
    }

    private static async Task<IReadOnlyList<ConnectorStatus>> ListAsync(Call call)
    {
        if (Staleness.AllowedBy(call.Http.Request) is not { } maxAge)
        {
            return await call.Client.Connectors.ListAsync(call.Ended);
        }

        var cluster = call.Client.Cluster;
        return await cluster.RetryAsync(() => cluster.Control.RecentConnectors(maxAge), call.Ended);
    }

    private static Task AnswerAsync(Call call, IReadOnlyList<ConnectorStatus> connectors) => call.AnswerAsync(call.PageOf(connectors.Select(ConnectorBody.Of), connector => connector.Name));
}
