using System.Security.Cryptography;
using System.Text;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;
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

    private readonly Locality _locality = new(options.Value.ProxyUrl());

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

        return _locality.Check(context);
    }

    /// <summary>For a route that needs no key.</summary>
    public Refusal? CheckOpen(HttpContext context)
    {
        var servesOthers = _hasPolicies || _keys.Length > 0;
        return servesOthers ? null : _locality.Check(context);
    }

    /// <summary>The scopes whose routes this caller may use.</summary>
    /// <exception cref="LifecycleException">There are none.</exception>
    public async Task<List<ApiScope>> ScopesAsync(HttpContext context)
    {
        var host = new HostAuthorization(context);
        List<ApiScope> scopes = [];
        foreach (var scope in Enum.GetValues<ApiScope>())
        {
            if (Check(context, scope) is null && await host.AllowsAsync(scope))
            {
                scopes.Add(scope);
            }
        }

        if (scopes.Count == 0)
        {
            throw new LifecycleException(WhyNoScope(context, host.IsSignedIn));
        }

        return scopes;
    }

    private static byte[] Hash(string key) => SHA256.HashData(Encoding.UTF8.GetBytes(key));

    /// <summary>
    /// A host's policies may go by cookies, which a foreign page's form would send.
    /// A form cannot send JSON, nor an event's headers.
    /// </summary>
    private static Refusal? CheckForgery(HttpRequest request)
    {
        var mayBeForeignForm = HttpMethods.IsPost(request.Method)
            && Locality.HasForeignOrigin(request)
            && !request.HasJsonContentType()
            && !request.Headers.ContainsKey("ce-type");
        if (mayBeForeignForm)
        {
            return new(Problems.Forbidden, "A request from another origin must have a JSON content type.");
        }

        return null;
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

    private Refusal WhyNoScope(HttpContext context, bool isSignedIn)
    {
        if (Check(context, scope: null) is { } refusal)
        {
            return refusal;
        }

        if (isSignedIn)
        {
            return new(Problems.Forbidden, "You are signed in, but this host's policies allow you nothing here.");
        }

        return new(
            Problems.Unauthorized,
            "This host has its own sign-in. Sign in there first, or give a token that it accepts.");
    }
}
