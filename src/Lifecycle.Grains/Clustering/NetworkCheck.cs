using System.Net;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle.Grains.Clustering;

/// <summary>Refuses to open the silo's ports to the network without mutual TLS, since Orleans asks callers for nothing.</summary>
internal sealed class NetworkCheck(IOptions<LifecycleOptions> options) : IValidateOptions<EndpointOptions>
{
    public ValidateOptionsResult Validate(string? name, EndpointOptions endpoint)
    {
        IPAddress?[] bound =
        [
            endpoint.SiloListeningEndpoint?.Address ?? endpoint.AdvertisedIPAddress,
            endpoint.GatewayPort == 0 ? null : endpoint.GatewayListeningEndpoint?.Address ?? endpoint.AdvertisedIPAddress,
        ];
        return options.Value is { HasMutualTls: false, AllowUnsecuredNetwork: false } && Array.Find(bound, address => address is not null && !IPAddress.IsLoopback(address)) is { } open
            ? ValidateOptionsResult.Fail(
                $"Refusing to open the silo's ports on {open}, since anyone who reached them could do anything. Set up mutual TLS, or on a private network set AllowUnsecuredNetwork.")
            : ValidateOptionsResult.Success;
    }
}
