using System.Net;
using Lifecycle.Silo;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Lifecycle.Tests;

/// <summary>Where a host's own registrations stand in relation to <c>AddLifecycles</c>.</summary>
public enum HostOrder
{
    Before,
    After,
}

/// <summary>Builds an Orleans host of someone else's, to which Lifecycle is added.</summary>
internal static class GuestHost
{
    /// <summary>For hosts that are only built, and so connect to nothing.</summary>
    public const string UnusedAzureAccount =
        "AccountName=unused;AccountKey=a2V5;TableEndpoint=http://127.0.0.1:1/unused";

    public static readonly string[] Kinds = ["sqlite", "postgres", "azure"];

    public static string UnusedStore(string kind, TempFolder folder) => kind switch
    {
        "postgres" => "postgres://unused@127.0.0.1:1/unused",
        "azure" => $"azure:{UnusedAzureAccount}",
        _ => folder.Path,
    };

    /// <param name="store">The store, or null for the same host without Lifecycle.</param>
    /// <param name="order">When the host makes its own registrations.</param>
    /// <param name="own">Makes them.</param>
    /// <param name="options">Changes Lifecycle's options.</param>
    public static HostApplicationBuilder Compose(
        string store, HostOrder order, Action<ISiloBuilder> own, Action<LifecycleOptions> options = null)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo =>
        {
            if (order == HostOrder.Before)
            {
                own(silo);
            }

            if (store is not null)
            {
                silo.AddLifecycles(l => l.UseStore(store).Configure(options ?? (_ => { })).AddMachine<Oven>("oven"));
            }

            if (order == HostOrder.After)
            {
                own(silo);
            }
        });
        return builder;
    }

    public static ISiloBuilder OnFreePort(this ISiloBuilder silo) => silo.Configure<EndpointOptions>(endpoint =>
    {
        endpoint.AdvertisedIPAddress = IPAddress.Loopback;
        endpoint.SiloPort = Child.FreePort();
        endpoint.GatewayPort = 0;
    });
}
