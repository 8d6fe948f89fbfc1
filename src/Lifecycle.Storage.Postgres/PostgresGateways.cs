using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Messaging;

namespace Lifecycle.Storage.Postgres;

/// <summary>Tells a client which silos it can connect to.</summary>
internal sealed class PostgresGateways(
    Database database, IOptions<ClusterOptions> cluster, IOptions<GatewayOptions> gateways) : IGatewayListProvider
{
    public TimeSpan MaxStaleness => gateways.Value.GatewayListRefreshPeriod;

    public bool IsUpdatable => true;

    public Task InitializeGatewayListProvider() => database.OpenAsync();

    public async Task<IList<Uri>> GetGateways()
    {
        var table = await new PostgresMembershipTable(database, cluster).ReadAll();
        return table.Members
            .Select(member => member.Item1)
            .Where(silo => silo is { Status: SiloStatus.Active, ProxyPort: > 0 })
            .Select(GatewayOf)
            .ToList();
    }

    private static Uri GatewayOf(MembershipEntry silo)
    {
        var address = silo.SiloAddress;
        return SiloAddress.New(address.Endpoint.Address, silo.ProxyPort, address.Generation).ToGatewayUri();
    }
}
