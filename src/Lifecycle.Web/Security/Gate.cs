using System.Net;
using System.Security.Cryptography;
using System.Text;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Authorization.Policy;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Lifecycle.Web.Security;

/// <summary>Decides whether a request may pass: by its key, or with no keys by where it comes from.</summary>
internal sealed class Gate(IOptions<LifecycleApiOptions> options)
{
    // Hashes are all one length, so comparing them tells nothing of a key's length either.
    private readonly (byte[] Hash, ApiScope Scope)[] _keys = [.. options.Value.Keys.Select(key => (Hash(key.Key), key.Scope))];
    private readonly bool _hasPolicies = options.Value.Policies.Count > 0;

    public static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || (IPAddress.TryParse(host, out var address) && IsLoopback(address));

    /// <summary>Returns why not, or null.</summary>
    /// <param name="context">The request.</param>
    /// <param name="scope">The scope that it needs, or null if any key will do.</param>
    public Refusal? Check(HttpContext context, ApiScope? scope) =>
        _hasPolicies ? CheckForgery(context.Request) : _keys.Length > 0 ? CheckKey(context.Request, scope) : CheckLocal(context);

    /// <summary>For a route that needs no key.</summary>
    public Refusal? CheckOpen(HttpContext context) => _hasPolicies || _keys.Length > 0 ? null : CheckLocal(context);

    /// <summary>The scopes whose routes this caller may use.</summary>
    /// <exception cref="LifecycleException">There are none.</exception>
    public async Task<List<ApiScope>> ScopesAsync(HttpContext context)
    {
        List<ApiScope> scopes = [];
        foreach (var scope in Enum.GetValues<ApiScope>())
        {
            if (_hasPolicies ? await MeetsPolicyAsync(context, scope) : Check(context, scope) is null)
            {
                scopes.Add(scope);
            }
        }

        return scopes.Count > 0 ? scopes : throw new LifecycleException(Check(context, null) ?? (context.User.Identity is { IsAuthenticated: true }
            ? new(Problems.Forbidden, "You are signed in, but this host's policies allow you nothing here.")
            : new(Problems.Unauthorized, "This host has its own sign-in. Sign in there first, or give a token that it accepts.")));
    }

    private static bool IsLoopback(IPAddress address) => IPAddress.IsLoopback(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address);

    private static byte[] Hash(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));

    /// <summary>A web page can reach this machine's loopback address from its visitor's browser, by a form or by a name that it points there.</summary>
    private static Refusal? CheckLocal(HttpContext context)
    {
        var request = context.Request;
        var stranger = context.Connection.RemoteIpAddress is { } address && !IsLoopback(address) ? "address"
            : !IsLoopback(request.Host.Host) ? "Host header"
            : HasForeignOrigin(request) ? "Origin header"
            : null;
        return stranger is null ? null : new(Problems.Forbidden, $"With no API key set, only this machine is served, and this request's {stranger} is foreign. Set LIFECYCLE_API_KEY to serve others.");
    }

    /// <summary>A host's policies may go by cookies, which a foreign page's form would send. A form cannot send JSON, nor an event's headers.</summary>
    private static Refusal? CheckForgery(HttpRequest request) =>
        HttpMethods.IsPost(request.Method) && HasForeignOrigin(request) && !request.HasJsonContentType() && !request.Headers.ContainsKey("ce-type")
            ? new(Problems.Forbidden, "A request from another origin must have a JSON content type.")
            : null;

    private static bool HasForeignOrigin(HttpRequest request) =>
        request.Headers.Origin.Count > 0 && !string.Equals(request.Headers.Origin, $"{request.Scheme}://{request.Host}", StringComparison.OrdinalIgnoreCase);

    /// <summary>Asks as the authorization middleware would, so that a policy's own authentication schemes count.</summary>
    private async Task<bool> MeetsPolicyAsync(HttpContext context, ApiScope scope)
    {
        var (names, services) = (options.Value.Policies, context.RequestServices);
        var policy = await services.GetRequiredService<IAuthorizationPolicyProvider>().GetPolicyAsync(names.TryGetValue(scope, out var name) ? name : names[ApiScope.Admin]);
        var evaluator = services.GetRequiredService<IPolicyEvaluator>();
        return policy is not null && (await evaluator.AuthorizeAsync(policy, await evaluator.AuthenticateAsync(policy, context), context, context)).Succeeded;
    }

    private Refusal? CheckKey(HttpRequest request, ApiScope? scope)
    {
        var header = request.Headers.Authorization.ToString();
        var given = Hash(header.StartsWith("Bearer ", StringComparison.OrdinalIgnoreCase) ? header[7..].Trim() : "");
        bool known = false, allowed = false;
        foreach (var key in _keys)
        {
            var same = CryptographicOperations.FixedTimeEquals(given, key.Hash);
            known |= same;
            allowed |= same & (scope is null || key.Scope == scope || key.Scope == ApiScope.Admin);
        }

        return allowed ? null
            : known ? new(Problems.Forbidden, $"This needs a key with the {JournalJson.Word(scope!.Value)} scope.")
            : new(Problems.Unauthorized, "This needs a valid key, in the header Authorization: Bearer KEY.");
    }
}
