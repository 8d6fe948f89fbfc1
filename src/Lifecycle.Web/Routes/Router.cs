using Lifecycle.Web.Bodies;
using Lifecycle.Web.Security;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Lifecycle.Web.Routes;

/// <summary>
/// Maps handlers behind what every route shares: the gate, the bounds on load, and problem documents.
/// </summary>
internal sealed class Router
{
    private static readonly int[] CommonRefusals = [400, 401, 404, 429, 500, 503];

    private readonly IEndpointRouteBuilder _endpoints;
    private readonly Gate _gate;
    private readonly Admission _admission;
    private readonly LifecycleClient _client;
    private readonly CancellationToken _stopping;

    public Router(IEndpointRouteBuilder endpoints)
    {
        var services = endpoints.ServiceProvider;
        _endpoints = endpoints;
        _gate = services.GetService<Gate>()
            ?? throw new InvalidOperationException("Call services.AddLifecycleApi() before mapping the API.");
        _admission = services.GetRequiredService<Admission>();
        _client = services.GetRequiredService<LifecycleClient>();
        _stopping = services.GetRequiredService<IHostApplicationLifetime>().ApplicationStopping;
    }

    /// <param name="method">The HTTP method.</param>
    /// <param name="pattern">The route.</param>
    /// <param name="scope">What a key must allow, or null for a route that needs none.</param>
    /// <param name="name">The operation's id in the OpenAPI document.</param>
    /// <param name="handle">Answers it.</param>
    /// <param name="staysOpen">Whether it lasts, and so counts as a watcher and ends when the server stops.</param>
    public RouteHandlerBuilder Map(
        string method,
        string pattern,
        ApiScope? scope,
        string name,
        Func<Call, Task> handle,
        bool staysOpen = false)
    {
        // A second parameter makes it a route handler, which the OpenAPI document describes,
        // and not a bare request delegate.
        var handler = (HttpContext http, CancellationToken _) => ServeAsync(http, scope, handle, staysOpen);
        var route = _endpoints.MapMethods(pattern, [method], handler).WithName($"lifecycle.{name}").MayRefuse(403);
        if (scope is null)
        {
            return route.AllowAnonymous();
        }

        if (pattern.Contains(SlashedId.Placeholder, StringComparison.Ordinal))
        {
            // Whatever is said of the route from here on is said of both.
            route = new RouteHandlerBuilder([route, MapSlashed(method, pattern, handler)]);
            route.WithMetadata(PathParts.Subject);
        }

        route.WithMetadata(scope);
        foreach (var status in CommonRefusals)
        {
            route.MayRefuse(status);
        }

        var options = _admission.Options;
        if (options.Policies.Count > 0)
        {
            route.RequireAuthorization(options.PolicyFor(scope.Value));
        }

        return route;
    }

    private static ProblemBody ProblemOf(Exception error)
    {
        if (error is LifecycleException refused)
        {
            return Problems.Of(refused.Refusal, id: refused.EventId);
        }

        if (error is BadHttpRequestException bad)
        {
            var isTooLarge = bad.StatusCode == StatusCodes.Status413PayloadTooLarge;
            return Problems.Of(new(isTooLarge ? RefusalCodes.TooLarge : RefusalCodes.Invalid, bad.Message));
        }

        return Problems.Of(new(RefusalCodes.Unavailable, "The server is stopping."));
    }

    private static bool IsExpected(Exception error, Call call) =>
        error is LifecycleException or BadHttpRequestException || call.Ended.IsCancellationRequested;

    private RouteHandlerBuilder MapSlashed(string method, string pattern, Delegate handler)
    {
        var slashed = new SlashedId(pattern);
        return _endpoints.Map(slashed.CatchAll(), handler)
            .WithMetadata(slashed, new HttpMethodMetadata([method]))
            .WithOrder(slashed.Order)
            .ExcludeFromDescription();
    }

    private async Task ServeAsync(HttpContext http, ApiScope? scope, Func<Call, Task> handle, bool staysOpen)
    {
        http.Response.Headers.XContentTypeOptions = "nosniff";
        http.Response.Headers.CacheControl = "no-store";

        var budget = staysOpen ? _admission.Watchers : _admission.Requests;
        if (Admit(http, scope, budget) is { } refusal)
        {
            await Problems.WriteAsync(http.Response, Problems.Of(refusal));
            return;
        }

        using var abortedOrStopping = staysOpen
            ? CancellationTokenSource.CreateLinkedTokenSource(http.RequestAborted, _stopping)
            : null;
        using var call = new Call(http, _client, _admission, abortedOrStopping?.Token ?? http.RequestAborted);
        try
        {
            QueryNames.Check(http, _admission.Options.IgnoredQueryParameters);
            await handle(call);
        }
        catch (Exception error) when (IsExpected(error, call))
        {
            // A stream that has begun just ends, and its reader comes back.
            if (!http.Response.HasStarted && !http.RequestAborted.IsCancellationRequested)
            {
                await call.RefuseAsync(ProblemOf(error));
            }
        }
        finally
        {
            if (scope is not null)
            {
                budget.Return(1);
            }
        }
    }

    /// <summary>
    /// Returns why a request may not be served, or null. One that needs a scope then has a place in the budget.
    /// </summary>
    private Refusal? Admit(HttpContext http, ApiScope? scope, Budget budget)
    {
        // A busy server is still a live one, so the health checks are never turned away for load.
        if (scope is null)
        {
            return _gate.CheckOpen(http);
        }

        if (_gate.Check(http, scope) is { } refusal)
        {
            return refusal;
        }

        var hasPlace = budget.TryTake(1);
        return hasPlace ? null : budget.Full;
    }
}
