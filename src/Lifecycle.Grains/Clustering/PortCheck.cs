using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle.Grains.Clustering;

/// <summary>
/// Refuses to start on a port that is taken. Orleans would share it with the silo that is there, take itself for that
/// silo's restart, and declare it dead.
/// </summary>
internal sealed class PortCheck(IOptions<EndpointOptions> options) : ILifecycleParticipant<ISiloLifecycle>
{
    public static void Run(EndpointOptions endpoint)
    {
        var silo = endpoint.SiloListeningEndpoint ?? new(endpoint.AdvertisedIPAddress, endpoint.SiloPort);
        RequireFree(silo, "silo");

        var gateway = endpoint.GatewayListeningEndpoint ?? new(endpoint.AdvertisedIPAddress, endpoint.GatewayPort);
        RequireFree(gateway, "gateway");
    }

    public void Participate(ISiloLifecycle lifecycle)
    {
        lifecycle.Subscribe<PortCheck>(ServiceLifecycleStage.First, _ =>
        {
            Run(options.Value);
            return Task.CompletedTask;
        });
    }

    private static void RequireFree(IPEndPoint place, string name)
    {
        try
        {
            using var socket = new Socket(place.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(place);
        }
        catch (SocketException error)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid,
                $"The {name} port {place} cannot be opened: {error.Message}. "
                + $"Each silo on a machine needs a {name} port of its own.");
        }
    }
}
