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
    private const string BearerPrefix = "Bearer ";

    // Hashes are all one length, so comparing them tells nothing of a key's length either.
    private readonly (byte[] Hash, ApiScope Scope)[] _keys =
        [.. options.Value.Keys.Select(key => (Hash(key.Key), key.Scope))];

    private readonly bool _hasPolicies = options.Value.Policies.Count > 0;

    public static bool IsLoopback(string host)
    {
        if (host.Equals("localhost", StringComparison.OrdinalIgnoreCase))
        {
            return true;
        }

        return IPAddress.TryParse(host, out var address) && IsLoopback(address);
    }

    /// <summary>Returns why not, or null.</summary>
    /// <param name="context">The request.</param>
    /// <param name="scope">The scope that it needs, or null if any key will do.</param>
    public Refusal? Check(HttpContext context, ApiScope? scope)
    {
        if (_hasPolicies)
        {
            return CheckForgery(context.Request);
        }

        if (_keys.Length > 0)
        {
            return CheckKey(context.Request, scope);
        }

        return CheckLocal(context);
    }

    /// <summary>For a route that needs no key.</summary>
    public Refusal? CheckOpen(HttpContext context)
    {
        var servesOthers = _hasPolicies || _keys.Length > 0;
        return servesOthers ? null : CheckLocal(context);
    }

    /// <summary>The scopes whose routes this caller may use.</summary>
    /// <exception cref="LifecycleException">There are none.</exception>
    public async Task<List<ApiScope>> ScopesAsync(HttpContext context)
    {
        List<ApiScope> scopes = [];
        foreach (var scope in Enum.GetValues<ApiScope>())
        {
            if (await AllowsAsync(context, scope))
            {
                scopes.Add(scope);
            }
        }

        if (scopes.Count == 0)
        {
            throw new LifecycleException(WhyNoScope(context));
        }

        return scopes;
    }

    private static bool IsLoopback(IPAddress address) =>
        IPAddress.IsLoopback(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address);

    private static byte[] Hash(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));

    private static Refusal? CheckLocal(HttpContext context)
    {
        if (ForeignPart(context) is not { } part)
        {
            return null;
        }

        return new(
            Problems.Forbidden,
            $"With no API key set, only this machine is served, and this request's {part} is foreign. "
            + "Set LIFECYCLE_API_KEY to serve others.");
    }

    /// <summary>
    /// Names what shows that a request is not from this machine, or returns null. The address is not enough: a web page
    /// can reach the loopback address from its visitor's browser, by a form or by a name that it points there.
    /// </summary>
    private static string? ForeignPart(HttpContext context)
    {
        if (context.Connection.RemoteIpAddress is { } address && !IsLoopback(address))
        {
            return "address";
        }

        if (!IsLoopback(context.Request.Host.Host))
        {
            return "Host header";
        }

        if (HasForeignOrigin(context.Request))
        {
            return "Origin header";
        }

        return null;
    }

    /// <summary>
    /// A host's policies may go by cookies, which a foreign page's form would send.
    /// A form cannot send JSON, nor an event's headers.
    /// </summary>
    private static Refusal? CheckForgery(HttpRequest request)
    {
        var mayBeForeignForm = HttpMethods.IsPost(request.Method)
            && HasForeignOrigin(request)
            && !request.HasJsonContentType()
            && !request.Headers.ContainsKey("ce-type");
        if (mayBeForeignForm)
        {
            return new(Problems.Forbidden, "A request from another origin must have a JSON content type.");
        }

        return null;
    }

    private static bool HasForeignOrigin(HttpRequest request)
    {
        var origin = request.Headers.Origin;
        if (origin.Count == 0)
        {
            return false;
        }

        return !string.Equals(origin, $"{request.Scheme}://{request.Host}", StringComparison.OrdinalIgnoreCase);
    }

    /// <summary>The key that a request gives, which is empty if it gives none.</summary>
    private static string GivenKey(HttpRequest request)
    {
        var header = request.Headers.Authorization.ToString();
        if (!header.StartsWith(BearerPrefix, StringComparison.OrdinalIgnoreCase))
        {
            return "";
        }

        return header[BearerPrefix.Length..].Trim();
    }

    private Refusal? CheckKey(HttpRequest request, ApiScope? scope)
    {
        var given = Hash(GivenKey(request));
        var isKnown = false;
        var isAllowed = false;

        // Every key is compared, with no early exit, so that the time taken does not tell which one matched.
        foreach (var key in _keys)
        {
            var isSame = CryptographicOperations.FixedTimeEquals(given, key.Hash);
            var hasScope = scope is null || key.Scope == scope || key.Scope == ApiScope.Admin;
            isKnown |= isSame;
            isAllowed |= isSame & hasScope;
        }

        if (isAllowed)
        {
            return null;
        }

        if (isKnown)
        {
            return new(Problems.Forbidden, $"This needs a key with the {JournalJson.Word(scope!.Value)} scope.");
        }

        return new(Problems.Unauthorized, "This needs a valid key, in the header Authorization: Bearer KEY.");
    }

    private async Task<bool> AllowsAsync(HttpContext context, ApiScope scope)
    {
        if (_hasPolicies)
        {
            return await MeetsPolicyAsync(context, scope);
        }

        return Check(context, scope) is null;
    }

    /// <summary>
    /// Asks as the authorization middleware would, so that a policy's own authentication schemes count.
    /// </summary>
    private async Task<bool> MeetsPolicyAsync(HttpContext context, ApiScope scope)
    {
        var policies = context.RequestServices.GetRequiredService<IAuthorizationPolicyProvider>();
        var policy = await policies.GetPolicyAsync(options.Value.PolicyFor(scope));
        var evaluator = context.RequestServices.GetRequiredService<IPolicyEvaluator>();
        if (policy is null)
        {
            return false;
        }

        var authentication = await evaluator.AuthenticateAsync(policy, context);
        var authorization = await evaluator.AuthorizeAsync(policy, authentication, context, resource: context);
        return authorization.Succeeded;
    }

    private Refusal WhyNoScope(HttpContext context)
    {
        if (Check(context, scope: null) is { } refusal)
        {
            return refusal;
        }

        if (context.User.Identity is { IsAuthenticated: true })
        {
            return new(Problems.Forbidden, "You are signed in, but this host's policies allow you nothing here.");
        }

        return new(
            Problems.Unauthorized,
            "This host has its own sign-in. Sign in there first, or give a token that it accepts.");
    }
}
