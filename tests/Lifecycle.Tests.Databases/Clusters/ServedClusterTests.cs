using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Lifecycle.Grains.Waking;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Lifecycle.Tests;

[Collection(typeof(Alone))]
public sealed class ServedClusterTests(PostgresServer postgres) : IClassFixture<PostgresServer>
{
    [Fact]
    public async Task Servers_with_mutual_tls_share_charts_lifecycles_and_shards_and_admit_only_their_own_clients()
    {
        using X509Certificate2 authority = Certificate("authority"), member = Certificate("member", authority), other = Certificate("other"), stranger = Certificate("stranger", other);
        var store = await postgres.NewStoreAsync();
        await using Served first = new(), second = new();
        first.Charts = Directory.CreateDirectory(first.Folder["none"]).FullName;
        foreach (var server in (Served[])[first, second])
        {
            server.Store = store;
            server.Flags = ["--silo-port", $"{Child.FreePort()}", "--gateway-port", $"{Child.FreePort()}"];
            server.Environment["Lifecycle__Tls__Certificate"] = server.Folder.Write("member.pem", member.ExportCertificatePem());
            server.Environment["Lifecycle__Tls__Key"] = server.Folder.Write("member.key", member.GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem());
            server.Environment["Lifecycle__Tls__Authority"] = server.Folder.Write("authority.pem", authority.ExportCertificatePem());
        }

        await Task.WhenAll(first.StartAsync(), second.StartAsync());
        await using var samePort = new Served { Store = store, Flags = first.Flags };
        var refused = samePort.Launch().ExitAsync();
        await Wait.UntilAsync(async () => (await first.Http.GetAsync("charger")).Status == 200);
        var results = await first.Http.PostAsync("charger/events", $"[{string.Join(',', Enumerable.Range(0, 40).Select(id => $"{{'subject':'{id}','type':'plugIn'}}"))}]");
        Assert.All(results.Json.AsArray(), result => Assert.Equal("transitioned", $"{result["outcome"]}"));
        Assert.Equal(40, (int)(await second.Http.GetAsync("charger/counts")).Json["total"]);

        // The shards and the refusals below show that it did the silo on that port no harm.
        (await refused).Refused("silo port of its own");
        using var client = await ConnectAsync(store, builder => builder.UseMutualTls(member, [authority]));
        var management = client.Services.GetRequiredService<IGrainFactory>().GetGrain<IManagementGrain>(0);
        await Wait.UntilAsync(async () =>
            (await management.GetSimpleGrainStatistics()).Where(grains => grains.GrainType.Contains(nameof(WakeShardGrain))).Select(grains => grains.ActivationCount).SequenceEqual([8, 8]));

        // The stranger trusts the silos, so it is they who refuse.
        await Task.WhenAll(
            Assert.ThrowsAnyAsync<OrleansException>(() => ConnectAsync(store, builder => builder.UseMutualTls(stranger, [other, authority]))),
            Assert.ThrowsAnyAsync<OrleansException>(() => ConnectAsync(store, _ => { })));
        await client.StopAsync();
    }

    [Theory]
    [InlineData("127.0.0.1", false, false, true)]
    [InlineData("192.0.2.1", false, false, false)]
    [InlineData("192.0.2.1", true, false, true)]
    [InlineData("192.0.2.1", false, true, true)]
    public void Ports_beyond_loopback_need_tls_or_an_opt_out(string address, bool tls, bool optOut, bool allowed)
    {
        using X509Certificate2 authority = Certificate("authority"), member = Certificate("member", authority);
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleans(silo => silo.Configure<EndpointOptions>(endpoint => endpoint.AdvertisedIPAddress = System.Net.IPAddress.Parse(address))
            .AddLifecycles(l => (tls ? l.UseMutualTls(member, [authority]) : l).UsePostgres(postgres.Url).Configure(options => options.AllowUnsecuredNetwork = optOut)));

        // The options are only read. Nothing is started, so nothing binds or dials.
        using var services = builder.Services.BuildServiceProvider();
        var error = Record.Exception(() => services.GetRequiredService<IOptions<EndpointOptions>>().Value);

        Assert.Equal(allowed, error is null);
        Assert.True(allowed || error.Message.Contains("mutual TLS"));
    }

    private static async Task<IHost> ConnectAsync(string store, Action<IClientBuilder> secure)
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleansClient(client => secure(client.UsePostgres(store).UseConnectionRetryFilter((_, _) => Task.FromResult(false))));
        var host = builder.Build();
        try
        {
            await host.StartAsync();
            return host;
        }
        catch
        {
            host.Dispose();
            throw;
        }
    }

    private static X509Certificate2 Certificate(string name, X509Certificate2 issuer = null)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(issuer is null, false, 0, true));
        using var issued = issuer is null ? null : request.Create(issuer, issuer.NotBefore, issuer.NotAfter, [1]);
        return issued?.CopyWithPrivateKey(key) ?? request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
    }
}
