using System.Net;
using Lifecycle.Grains.Machines;
using Lifecycle.Silo;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Lifecycle.Tests;

public sealed class ImportCheckTests
{
    [Theory, InlineData("postgres"), InlineData("azurite")]
    public async Task An_import_is_refused_beside_a_live_silo_but_not_after_one_that_stopped_or_was_killed_a_while_ago(string kind)
    {
        await using var postgres = new PostgresServer();
        await using var azurite = kind == "azurite" ? await Azurite.StartAsync() : null;
        var store = azurite is null ? await postgres.NewStoreAsync() : $"azure:{azurite.ConnectionString}";
        using var folder = new TempFolder();
        string[] run = ["run", folder.Write("door.csv", "from,event,to\nshut,open,ajar\n"), folder.Write("events.csv", "id,event,time\na,open,2020-01-01T00:00:00Z\n"), "--store", store, "--json"];
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo => silo
            .Configure<EndpointOptions>(endpoint => (endpoint.SiloPort, endpoint.GatewayPort) = (Child.FreePort(), 0))
            .Configure<ClusterOptions>(cluster => cluster.ClusterId = "not-the-tools")
            .AddLifecycles(lifecycles => lifecycles.UseStore(store)));
        using var live = builder.Build();
        await live.StartAsync();

        (await Child.RunToolAsync(run)).Refused("in use by a live silo");
        Assert.Equal(RefusalCodes.StoreInUse, (await Assert.ThrowsAsync<LifecycleException>(() => EmbeddedSilo.StartAsync(store, SiloRole.Import))).Refusal.Code);
        Assert.Empty(await live.Services.GetRequiredService<CatalogStore>().ListAsync());
        await (await EmbeddedSilo.StartAsync(store, SiloRole.Read)).DisposeAsync();

        // A killed silo leaves a row that says it is active.
        await live.StopAsync();
        var (table, killedAt) = (live.Services.GetRequiredService<IMembershipTable>(), DateTime.UtcNow.AddSeconds(-61));
        MembershipEntry killed = new() { SiloAddress = SiloAddress.New(IPAddress.Loopback, Child.FreePort(), 1), Status = SiloStatus.Active, StartTime = killedAt, IAmAliveTime = killedAt };
        Assert.True(await table.InsertRowAsync(killed, (await table.ReadAllAsync()).Version.Next()));

        Assert.Equal(1, (int)(await Child.RunToolAsync(run)).Json["outcomes"]["transitioned"]);
    }
}
