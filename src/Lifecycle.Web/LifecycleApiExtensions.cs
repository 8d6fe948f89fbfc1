using Lifecycle.Web;
using Lifecycle.Web.Routes;
using Lifecycle.Web.Security;
using Microsoft.AspNetCore.Http.Json;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Lifecycle;

/// <summary>
/// Adds the HTTP API to an ASP.NET Core host that has a <see cref="LifecycleClient"/>:
/// a silo, or an Orleans client.
/// </summary>
public static class LifecycleApiExtensions
{
    /// <summary>Adds what the API needs. The options are checked when the host starts.</summary>
    public static IServiceCollection AddLifecycleApi(
        this IServiceCollection services,
        Action<LifecycleApiOptions>? configure = null)
    {
        services.AddOptions<LifecycleApiOptions>().Configure(configure ?? (_ => { })).ValidateOnStart();
        services.AddSingleton<IValidateOptions<LifecycleApiOptions>, Validator>();
        services.AddSingleton<Gate>();
        services.AddSingleton<Admission>();
        services.PostConfigure<JsonOptions>(WireTypes.AddTo);
        return services.AddOpenApi(OpenApiSetup.Name, OpenApiSetup.Configure);
    }

    /// <summary>Maps the routes under <c>/v1</c>.</summary>
    public static IEndpointConventionBuilder MapLifecycleApi(this IEndpointRouteBuilder endpoints)
    {
        var api = endpoints.MapGroup("/v1").WithGroupName(OpenApiSetup.Name).WithTags("Lifecycle");
        api.WithMetadata(new VersionedRoute());
        var routes = new Router(api.MapGroup("/machines"));
        MachineRoutes.Map(routes);
        EventRoutes.Map(routes);
        LifecycleRoutes.Map(routes);
        WatchRoutes.Map(routes);
        AttentionRoutes.Map(routes);
        DeployRoutes.Map(routes);
        ChangeRoutes.Map(routes);
        DiagramRoutes.Map(routes);
        ControlRoutes.Map(new Router(api));
        AccessRoutes.Map(new Router(api));
        return api;
    }

    /// <summary>
    /// Maps the console at <c>/</c> and its files under <c>/console</c>. Map the API under the same prefix.
    /// The files hold no data, and need no key.
    /// </summary>
    public static IEndpointConventionBuilder MapLifecycleConsole(this IEndpointRouteBuilder endpoints)
    {
        var group = endpoints.MapGroup("").ExcludeFromDescription();
        ConsoleRoutes.Map(group);
        return group;
    }

    /// <summary>
    /// Maps <c>/healthz</c>, <c>/readyz</c> and <c>/openapi/v1.json</c>, for a host that has none of its own.
    /// </summary>
    public static IEndpointConventionBuilder MapLifecycleOperations(this IEndpointRouteBuilder endpoints)
    {
        var group = endpoints.MapGroup("").WithGroupName(OpenApiSetup.Name).WithTags("Lifecycle");
        OperationRoutes.Map(group);
        return group;
    }

    private sealed class Validator : IValidateOptions<LifecycleApiOptions>
    {
        public ValidateOptionsResult Validate(string? name, LifecycleApiOptions options)
        {
            var problems = options.Problems().ToList();
            return problems.Count > 0 ? ValidateOptionsResult.Fail(problems) : ValidateOptionsResult.Success;
        }
    }
}
