using System.Security.Claims;
using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle.Tests;

/// <summary><c>/v1/access</c> says what the routes themselves do, however a host guards them.</summary>
public class AccessTests(KeylessApi api) : IClassFixture<KeylessApi>
{
    private const string AdminKey = "Authorization: Bearer secret";

    [Fact]
    public async Task Under_a_hosts_own_policy_only_those_who_meet_it_have_scopes()
    {
        await using var host = await StartAsync(guard: routes => routes.RequireAuthorization("operator"));

        (await host.Http.GetAsync("/v1/access")).Is(401, "unauthorized");
        (await host.Http.GetAsync("/v1/access", "Role: guest")).Is(403, "forbidden");
        await AssertScopesAsync("read send admin", host, "Role: operator");
    }

    [Fact]
    public async Task A_fallback_policy_counts()
    {
        await using var host = await StartAsync(hasFallback: true);

        await AssertScopesAsync("", host);
        await AssertScopesAsync("read send admin", host, "Role: guest");
    }

    [Fact]
    public async Task A_host_that_lifts_its_fallback_policy_lets_this_machine_in()
    {
        await using var host = await StartAsync(guard: routes => routes.AllowAnonymous(), hasFallback: true);

        await AssertScopesAsync("read send admin", host);
    }

    [Fact]
    public async Task A_policy_on_some_routes_takes_only_their_scope()
    {
        await using var host = await StartAsync(guard: routes => routes.Finally(route =>
        {
            if (route.Metadata.Contains(ApiScope.Admin))
            {
                route.Metadata.Add(new AuthorizeAttribute("operator"));
            }
        }));

        await AssertScopesAsync("read send", host, "Role: guest");
    }

    [Fact]
    public async Task A_key_and_the_hosts_policy_are_both_needed()
    {
        await using var host = await StartAsync(
            options => options.Keys.Add(new() { Key = "secret", Scope = ApiScope.Admin }),
            routes => routes.RequireAuthorization(policy => policy.RequireRole("operator")));

        await AssertScopesAsync("", host, AdminKey);
        await AssertScopesAsync("", host, "Role: operator");
        await AssertScopesAsync("read send admin", host, AdminKey, "Role: operator");
    }

    [Fact]
    public async Task The_policies_of_the_options_and_of_the_group_are_both_needed()
    {
        await using var host = await StartAsync(
            options =>
            {
                options.Policies[ApiScope.Admin] = "operator";
                options.Policies[ApiScope.Read] = "anyone";
            },
            routes => routes.RequireAuthorization());

        await AssertScopesAsync("", host);
        await AssertScopesAsync("read", host, "Role: guest");
    }

    /// <summary>Asserts what the caller is told, and that a route of each scope agrees.</summary>
    private static async Task AssertScopesAsync(string expected, ApiHost host, params string[] headers)
    {
        var access = await host.Http.GetAsync("/v1/access", headers);
        var told = access.Status == 200 ? string.Join(' ', access.Json["scopes"].AsArray()) : "";
        (string Scope, Answer Answer)[] tried =
        [
            ("read", await host.Http.GetAsync("oven/counts", headers)),
            ("send", await host.Http.PostAsync("oven/events", "[]", headers)),
            ("admin", await host.Http.PostAsync("oven/overrides", "[]", headers)),
        ];

        Assert.Equal(expected, string.Join(' ', tried.Where(one => one.Answer.Status == 200).Select(one => one.Scope)));
        Assert.Equal(expected, told);
    }

    private Task<ApiHost> StartAsync(
        Action<LifecycleApiOptions> options = null,
        Action<IEndpointConventionBuilder> guard = null,
        bool hasFallback = false)
    {
        return ApiHost.StartAsync(api.Rig, options, AddSignIn, guard);

        void AddSignIn(IServiceCollection services)
        {
            services.AddAuthentication().AddScheme<AuthenticationSchemeOptions, RoleHeader>("header", null);
            var authorization = services.AddAuthorizationBuilder()
                .AddPolicy("operator", policy => policy.RequireRole("operator"))
                .AddPolicy("anyone", policy => policy.RequireAssertion(_ => true));
            if (hasFallback)
            {
                authorization.AddFallbackPolicy("signed in", policy => policy.RequireAuthenticatedUser());
            }
        }
    }

    private sealed class RoleHeader(
        IOptionsMonitor<AuthenticationSchemeOptions> options, ILoggerFactory logs, UrlEncoder encoder)
        : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
    {
        protected override Task<AuthenticateResult> HandleAuthenticateAsync()
        {
            if (Request.Headers["Role"] is not [var role])
            {
                return Task.FromResult(AuthenticateResult.NoResult());
            }

            var user = new ClaimsPrincipal(new ClaimsIdentity([new(ClaimTypes.Role, role)], "header"));
            return Task.FromResult(AuthenticateResult.Success(new(user, "header")));
        }
    }
}
