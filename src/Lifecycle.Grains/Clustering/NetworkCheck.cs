using System.Net;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle.Grains.Clustering;

/// <summary>
/// Refuses to open the silo's ports to the network without mutual TLS, since Orleans asks callers for nothing.
/// </summary>
internal sealed class NetworkCheck(IOptions<LifecycleOptions> options) : IValidateOptions<EndpointOptions>
{
    public ValidateOptionsResult Validate(string? name, EndpointOptions endpoint)
    {
        var mustStayLocal = options.Value is { HasMutualTls: false, AllowUnsecuredNetwork: false };
        if (mustStayLocal && FindNetworkAddress(endpoint) is { } open)
        {
            return ValidateOptionsResult.Fail(
                $"Refusing to open the silo's ports on {open}, since anyone who reached them could do anything. "
                + "Set up mutual TLS, or on a private network set AllowUnsecuredNetwork.");
        }

        return ValidateOptionsResult.Success;
    }

    /// <summary>An address other than loopback on which the silo or its gateway would listen, if any.</summary>
    private static IPAddress? FindNetworkAddress(EndpointOptions endpoint)
    {
        var silo = endpoint.SiloListeningEndpoint?.Address ?? endpoint.AdvertisedIPAddress;
        if (IsOnNetwork(silo))
        {
            return silo;
        }

        var hasGateway = endpoint.GatewayPort != 0;
        var gateway = endpoint.GatewayListeningEndpoint?.Address ?? endpoint.AdvertisedIPAddress;
        return hasGateway && IsOnNetwork(gateway) ? gateway : null;
    }

    private static bool IsOnNetwork(IPAddress? address) => address is not null && !IPAddress.IsLoopback(address);
}
