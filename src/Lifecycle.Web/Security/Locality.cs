using System.Net;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Web.Security;

/// <summary>Who is served when there are no keys: this machine, and the callers of a proxy that guards it.</summary>
/// <param name="proxy">Where callers reach that proxy, if there is one.</param>
internal sealed class Locality(Uri? proxy)
{
    private const string Setting = $"Api:{nameof(LifecycleApiOptions.GuardedByProxyAt)}";

    private static readonly string[] ForwardingHeaders =
    [
        "Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Port", "X-Forwarded-Prefix",
        "X-Forwarded-Proto", "X-Forwarded-Server", "X-Real-IP", "X-Client-IP", "True-Client-IP", "CF-Connecting-IP",
    ];

    private readonly string? _proxyOrigin = proxy?.GetLeftPart(UriPartial.Authority);

    public static bool IsLoopback(string host)
    {
        if (host.Equals("localhost", StringComparison.OrdinalIgnoreCase))
        {
            return true;
        }

        return IPAddress.TryParse(host, out var address) && IsLoopback(address);
    }

    public static bool HasForeignOrigin(HttpRequest request) =>
        request.Headers.Origin.Count > 0 && !HasOrigin(request, $"{request.Scheme}://{request.Host}");

    /// <summary>Returns why a request is not served, or null.</summary>
    public Refusal? Check(HttpContext context)
    {
        if (proxy is null && SignOfForwarding(context.Request) is { } sign)
        {
            return new(
                Problems.Forbidden,
                $"With no API key set, only this machine is served, and this request came through a proxy: {sign}. "
                + $"Set LIFECYCLE_API_KEY, or if the proxy checks its callers, set {Setting} to its URL.");
        }

        if (ForeignPart(context) is not { } part)
        {
            return null;
        }

        var served = proxy is null ? "this machine is" : $"this machine and its proxy, as {Setting} names it, are";
        return new(
            Problems.Forbidden,
            $"With no API key set, only {served} served, and this request's {part} is foreign. "
            + "Set LIFECYCLE_API_KEY to serve others.");
    }

    private static bool IsLoopback(IPAddress address) =>
        IPAddress.IsLoopback(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address);

    private static bool HasOrigin(HttpRequest request, string? origin) =>
        string.Equals(request.Headers.Origin, origin, StringComparison.OrdinalIgnoreCase);

    /// <summary>A proxy on this machine has a loopback address, whoever its callers are.</summary>
    private static string? SignOfForwarding(HttpRequest request)
    {
        foreach (var name in ForwardingHeaders)
        {
            if (request.Headers.ContainsKey(name))
            {
                return $"it has the header {Text.Quote(name)}";
            }
        }

        // A bare proxy_pass adds no header, and names the upstream as the host. But it speaks HTTP/1.0 and asks to
        // close, which a client that speaks 1.0 of its own accord has no need to.
        var asksToClose = string.Equals(request.Headers.Connection, "close", StringComparison.OrdinalIgnoreCase);
        if (asksToClose && HttpProtocol.IsHttp10(request.Protocol))
        {
            return "it is HTTP/1.0 with \"Connection: close\", as nginx forwards";
        }

        return null;
    }

    /// <summary>
    /// Names what shows that a request is from elsewhere, or returns null. The address is not enough: a web page
    /// can reach the loopback address from its visitor's browser, by a form or by a name that it points there.
    /// </summary>
    private string? ForeignPart(HttpContext context)
    {
        if (context.Connection.RemoteIpAddress is { } address && !IsLoopback(address))
        {
            return "address";
        }

        var host = context.Request.Host.Host;
        if (!IsLoopback(host) && !host.Equals(proxy?.Host, StringComparison.OrdinalIgnoreCase))
        {
            return "Host header";
        }

        if (HasForeignOrigin(context.Request) && !HasOrigin(context.Request, _proxyOrigin))
        {
            return "Origin header";
        }

        return null;
    }
}
