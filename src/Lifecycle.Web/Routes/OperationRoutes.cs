using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.OpenApi;

namespace Lifecycle.Web.Routes;

/// <summary>Health, readiness and the OpenAPI document.</summary>
internal static class OperationRoutes
{
    private static readonly TimeSpan ReadyWithin = TimeSpan.FromSeconds(3);

    public static void Map(IEndpointRouteBuilder endpoints)
    {
        var routes = new Router(endpoints);
        routes.Map("GET", "/healthz", scope: null, "health", call => call.AnswerAsync(new HealthBody("live")))
            .WithSummary("Whether the process answers.")
            .Produces<HealthBody>();

        routes.Map("GET", "/readyz", scope: null, "ready", ReadyAsync)
            .WithSummary("Whether the silo and its store answer, and the server is not stopping.")
            .Produces<HealthBody>()
            .MayRefuse(503);

        routes.Map("GET", "/openapi/v1.json", ApiScope.Read, "openapi", DocumentAsync)
            .ExcludeFromDescription();
    }

    private static async Task ReadyAsync(Call call)
    {
        var lifetime = call.Http.RequestServices.GetRequiredService<IHostApplicationLifetime>();
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(lifetime.ApplicationStopping);
        limit.CancelAfter(ReadyWithin);
        var probe = ReadsAndCommitsAsync(call.Client, limit.Token);
        await ((Task)probe).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var isReady = probe.IsCompletedSuccessfully && await probe;
        if (!isReady)
        {
            // Anyone may ask, so the cause stays in the log.
            throw new LifecycleException(RefusalCodes.Unavailable, "The server is not ready.");
        }

        await call.AnswerAsync(new HealthBody("ready"));
    }

    private static async Task<bool> ReadsAndCommitsAsync(LifecycleClient client, CancellationToken limit)
    {
        await client.MachinesAsync(limit);
        return await client.Cluster.RetryAsync(() => client.Cluster.Readiness.Commits(), limit);
    }

    private static async Task DocumentAsync(Call call)
    {
        var provider = call.Http.RequestServices.GetRequiredKeyedService<IOpenApiDocumentProvider>(OpenApiSetup.Name);
        var document = await provider.GetOpenApiDocumentAsync(call.Ended);
        call.Http.Response.ContentType = "application/json; charset=utf-8";
        var json = await document.SerializeAsJsonAsync(OpenApiSpecVersion.OpenApi3_1, call.Ended);
        await call.Http.Response.WriteAsync(json, call.Ended);
    }
}
