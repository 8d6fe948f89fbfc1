using Microsoft.Extensions.Options;

namespace Lifecycle.Tests;

/// <summary>A keyless server whose setting says that a proxy guards it.</summary>
public class GuardingProxyTests(KeylessApi api) : IClassFixture<KeylessApi>
{
    private const string Proxy = "https://fleet.example.com";

    [Theory]
    [InlineData("Host: fleet.example.com", 200)]
    [InlineData($"Origin: {Proxy}", 200)]
    [InlineData("Host: other.example.com", 403)]
    [InlineData("Origin: https://other.example.com", 403)]
    [InlineData("Origin: http://fleet.example.com", 403)]
    public async Task It_serves_the_proxys_name_and_pages_and_no_others(string header, int status)
    {
        await using var host = await ApiHost.StartAsync(api.Rig, options => options.GuardedByProxyAt = Proxy);

        Assert.Equal(status, (await host.Http.GetAsync("oven/counts", "X-Forwarded-For: 192.0.2.1", header)).Status);
    }

    [Theory]
    [InlineData("true")]
    [InlineData("fleet.example.com")]
    [InlineData("/fleet")]
    public async Task A_setting_that_is_no_url_stops_the_start(string setting)
    {
        var start = ApiHost.StartAsync(api.Rig, options => options.GuardedByProxyAt = setting);

        Assert.Contains("must be the URL", (await Assert.ThrowsAsync<OptionsValidationException>(() => start)).Message);
    }

    [Fact]
    public async Task The_setting_beside_keys_stops_the_start()
    {
        var start = ApiHost.StartAsync(api.Rig, options =>
        {
            options.GuardedByProxyAt = Proxy;
            options.Keys.Add(new() { Key = "secret", Scope = ApiScope.Read });
        });

        Assert.Contains("leave it out", (await Assert.ThrowsAsync<OptionsValidationException>(() => start)).Message);
    }
}
