using Lifecycle.Web.Routes;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Authorization.Policy;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Web.Security;

/// <summary>
/// Asks what the host's authorization middleware would say to one caller on other routes. It goes by those routes' own
/// metadata, which has the policies of the options, of the host's groups and of its conventions alike.
/// </summary>
internal sealed class HostAuthorization(HttpContext http)
{
    /// <summary>Whether any scheme that has been asked knows the caller.</summary>
    public bool IsSignedIn { get; private set; } = http.User.Identity is { IsAuthenticated: true };

    /// <summary>Whether the caller would get through to every route of a scope.</summary>
    public async Task<bool> AllowsAsync(ApiScope scope)
    {
        if (http.RequestServices.GetService<IAuthorizationPolicyProvider>() is not { } policies)
        {
            return true;
        }

        foreach (var route in http.RequestServices.GetRequiredService<EndpointDataSource>().Endpoints)
        {
            if (IsGuardedAs(route.Metadata, scope)
                && await PolicyOfAsync(route.Metadata, policies) is { } policy
                && !await MeetsAsync(policy))
            {
                return false;
            }
        }

        return true;
    }

    private static bool IsGuardedAs(EndpointMetadataCollection metadata, ApiScope scope) =>
        metadata.GetMetadata<VersionedRoute>() is not null
        && metadata.GetMetadata<IAllowAnonymous>() is null
        && metadata.OfType<ApiScope>().Contains(scope);

    /// <summary>All that a route demands, or the host's fallback policy if it demands nothing.</summary>
    private static async Task<AuthorizationPolicy?> PolicyOfAsync(
        EndpointMetadataCollection metadata, IAuthorizationPolicyProvider policies)
    {
        var named = metadata.GetOrderedMetadata<IAuthorizeData>();
        var given = metadata.GetOrderedMetadata<AuthorizationPolicy>();
        var policy = await AuthorizationPolicy.CombineAsync(policies, named, given);
        var further = metadata.GetOrderedMetadata<IAuthorizationRequirementData>()
            .SelectMany(data => data.GetRequirements())
            .ToList();
        if (further.Count == 0)
        {
            return policy;
        }

        return new([.. policy?.Requirements ?? [], .. further], policy?.AuthenticationSchemes ?? []);
    }

    private async Task<bool> MeetsAsync(AuthorizationPolicy policy)
    {
        var evaluator = http.RequestServices.GetRequiredService<IPolicyEvaluator>();
        var user = http.User;
        try
        {
            var authentication = await evaluator.AuthenticateAsync(policy, http);
            IsSignedIn |= authentication.Succeeded;
            var authorization = await evaluator.AuthorizeAsync(policy, authentication, http, resource: http);
            return authorization.Succeeded;
        }
        finally
        {
            // A policy with schemes of its own replaces the user, whom the next policy must not see.
            http.User = user;
        }
    }
}
