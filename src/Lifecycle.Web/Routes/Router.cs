using Lifecycle.Web.Bodies;
using Lifecycle.Web.Security;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Lifecycle.Web.Routes;

/// <summary>Maps handlers behind what every route shares: the gate, the bounds on load, and problem documents.</summary>
internal sealed class Router(IEndpointRouteBuilder endpoints)
{
    private readonly Gate _gate = endpoints.ServiceProvider.GetService<Gate>() ?? throw new InvalidOperationException("Call services.AddLifecycleApi() before mapping the API.");
    private readonly Admission _admission = endpoints.ServiceProvider.GetRequiredService<Admission>();
    private readonly LifecycleClient _client = endpoints.ServiceProvider.GetRequiredService<LifecycleClient>();
    private readonly CancellationToken _stopping = endpoints.ServiceProvider.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;

    /// <param name="method">The HTTP method.</param>
    /// <param name="pattern">The route.</param>
    /// <param name="scope">What a key must allow, or null for a route that needs none.</param>
    /// <param name="name">The operation's id in the OpenAPI document.</param>
    /// <param name="handle">Answers it.</param>
    /// <param name="lasts">Whether it stays open, and so counts as a watcher and ends when the server stops.</param>
    public RouteHandlerBuilder Map(string method, string pattern, ApiScope? scope, string name, Func<Call, Task> handle, bool lasts = false)
    {
        // A second parameter makes it a route handler, which the OpenAPI document describes, and not a bare request delegate.
        var route = endpoints.MapMethods(pattern, [method], (HttpContext http, CancellationToken _) => ServeAsync(http, scope, handle, lasts)).WithName($"lifecycle.{name}");
        if (scope is null)
        {
            return route.AllowAnonymous();
        }

        var policies = _admission.Options.Policies;
        route.WithMetadata(scope).Produces<ProblemBody>(400, Problems.ContentType).Produces<ProblemBody>(404, Problems.ContentType).Produces<ProblemBody>(429, Problems.ContentType);
        return policies.Count == 0 ? route : route.RequireAuthorization(policies.TryGetValue(scope.Value, out var policy) ? policy : policies[ApiScope.Admin]);
    }

    private async Task ServeAsync(HttpContext http, ApiScope? scope, Func<Call, Task> handle, bool lasts)
    {
        (http.Response.Headers.XContentTypeOptions, http.Response.Headers.CacheControl) = ("nosniff", "no-store");

        // A busy server is still a live one, so the health checks are never turned away.
        var (budget, weight) = (lasts ? _admission.Watchers : _admission.Requests, scope is null ? 0 : 1);
        if (((scope is null ? _gate.CheckOpen(http) : _gate.Check(http, scope)) ?? (weight == 0 || budget.TryTake(weight) ? null : budget.Full)) is { } refusal)
        {
            await Problems.WriteAsync(http.Response, Problems.Of(refusal));
            return;
        }

        using var either = lasts ? CancellationTokenSource.CreateLinkedTokenSource(http.RequestAborted, _stopping) : null;
        using var call = new Call(http, _client, _admission, either?.Token ?? http.RequestAborted);
        try
        {
            await handle(call);
        }
        catch (Exception error) when (error is LifecycleException or BadHttpRequestException || call.Ended.IsCancellationRequested)
        {
            // A stream that has begun just ends, and its reader comes back.
            if (!http.Response.HasStarted && !http.RequestAborted.IsCancellationRequested)
            {
                await Problems.WriteAsync(http.Response, error switch
                {
                    LifecycleException ours => Problems.Of(ours.Refusal, id: ours.EventId),
                    BadHttpRequestException bad => Problems.Of(new(bad.StatusCode == 413 ? RefusalCodes.TooLarge : RefusalCodes.Invalid, bad.Message)),
                    _ => Problems.Of(new(RefusalCodes.Unavailable, "The server is stopping.")),
                });
            }
        }
        finally
        {
            budget.Return(weight);
        }
    }
}
