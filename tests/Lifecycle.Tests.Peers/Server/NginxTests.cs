using System.Text.Json;
using System.Text.RegularExpressions;

namespace Lifecycle.Tests;

/// <summary>The server behind a real nginx, set up as the manual says and as people do without it.</summary>
public class NginxTests(KeylessApi api) : IClassFixture<KeylessApi>
{
    private const string Key = "Authorization: Bearer secret";
    private const string Event = "{'subject':'site/7','type':'plugIn'}";

    private static readonly string Manual = File.ReadAllText(Places.InRepository("docs/deploying.md"));

    [Theory]
    [InlineData("")]
    [InlineData("proxy_http_version 1.1; proxy_set_header X-Forwarded-For $remote_addr;")]
    public async Task A_keyless_server_refuses_what_nginx_forwards(string more)
    {
        using var nginx = new Nginx();
        await nginx.StartAsync($"location / {{ proxy_pass {api.Http.Url}; {more} }}");

        (await nginx.Http.PostAsync("charger/events", Event)).Is(403, "forbidden", "GuardedByProxyAt");
        (await nginx.Http.GetAsync("/v1/access")).Is(403, "forbidden");
    }

    [Fact]
    public async Task A_keyless_server_refuses_what_the_manuals_location_forwards()
    {
        using var nginx = new Nginx();
        await nginx.StartAsync(FromManual(0, api.Http));

        (await nginx.Http.GetAsync("charger/counts")).Is(403, "forbidden", "GuardedByProxyAt");
    }

    [Fact]
    public async Task The_manuals_location_passes_keys_odd_ids_a_large_batch_and_a_watch()
    {
        await using var host = await KeyedHostAsync();
        using var nginx = new Nginx();
        var http = (await nginx.StartAsync(FromManual(0, host.Http))).Http;
        var data = new string('x', 60_000);
        var batch = JsonSerializer.Serialize(Ids.OddIds.Select(subject => new { subject, type = "fault", data }));

        (await http.GetAsync("charger/counts")).Is(401, "unauthorized");
        Assert.Equal(Ids.OddIds.Length, (await http.PostAsync("charger/events", batch, Key)).Json.AsArray().Count);
        await AssertOddIdsAsync(http);

        using var watch = await http.OpenAsync("charger/watch?subject=a%2Fb", Key);
        await http.PostAsync("charger/events", "[{'subject':'a/b','type':'reset'},{'subject':'a/b','type':'x'}]", Key);
        var first = (await ServerEvent.TakeAsync(watch, 1))[0];
        using var resumed = await http.OpenAsync("charger/watch?subject=a%2Fb", Key, $"Last-Event-ID: {first.Id}");

        Assert.Equal("3", first.Summary);
        Assert.Equal("4", (await ServerEvent.TakeAsync(resumed, 1))[0].Summary);
    }

    [Fact]
    public async Task With_the_manuals_password_and_setting_a_keyless_server_serves_those_whom_nginx_lets_in()
    {
        Nginx.Program();
        using var nginx = new Nginx();
        var setting = Regex.Match(Manual, @"Lifecycle__Api__\w+").Value;
        await using var server = await new Served { Environment = { [setting] = nginx.Http.Url } }.StartAsync();
        var passwords = nginx.Folder.Write("passwords", "ann:{PLAIN}secret\n");
        var guard = FromManual(1, server.Http).Replace("/etc/nginx/lifecycle.htpasswd", passwords);
        var http = (await nginx.StartAsync(guard + FromManual(0, server.Http))).Http;
        var ann = $"Authorization: Basic {Convert.ToBase64String("ann:secret"u8)}";

        Assert.Equal(401, (await http.PostAsync("charger/events", Event)).Status);
        Assert.Equal(200, (await http.GetAsync("/", ann)).Status);
        Assert.Equal(200, (await http.PostAsync("charger/events", Event, ann, $"Origin: {http.Url}")).Status);
        (await http.PostAsync("charger/events", Event, ann, "Origin: http://example.com")).Is(403, "forbidden");
    }

    [Fact]
    public async Task Through_a_location_that_decodes_the_path_ids_with_slashes_are_reached_by_http_and_the_tool()
    {
        await using var host = await KeyedHostAsync();
        using var nginx = new Nginx();
        await nginx.StartAsync($"location /fleet/ {{ proxy_pass {host.Http.Url}/; }}");
        using var http = new Http($"{nginx.Http.Url}/fleet");
        string[] ids = [.. Ids.OddIds, "site/7/x", "site/7/"];
        var batch = JsonSerializer.Serialize(ids.Select(subject => new { subject, type = "Stir" }));
        await http.PostAsync("oven/events", batch, Key);

        await AssertOddIdsAsync(http, "oven");
        using var tool = new Child(
            "dotnet",
            [Child.Dll("Lifecycle.Cli"), "history", "oven", "site/7/", "--json", "--server", http.Url],
            environment: new Dictionary<string, string> { ["LIFECYCLE_API_KEY"] = "secret" });

        Assert.Equal("site/7/", $"{(await tool.ExitAsync()).Json["items"][0]["subject"]}");
    }

    [Fact]
    public async Task Through_a_location_that_merges_slashes_the_tool_discards_the_right_lifecycles_failure()
    {
        await using var host = await KeyedHostAsync();
        using var nginx = new Nginx();
        await nginx.StartAsync($"location /fleet/ {{ proxy_pass {host.Http.Url}/; }}");
        await api.Rig["x//y"].SendAsync(new OvenEvent.Explode());
        await api.Rig["x/y"].SendAsync(new OvenEvent.Explode());

        using var tool = new Child(
            "dotnet",
            [Child.Dll("Lifecycle.Cli"), "discard", "oven", "x//y", "2", "--server", $"{nginx.Http.Url}/fleet"],
            environment: new Dictionary<string, string> { ["LIFECYCLE_API_KEY"] = "secret" });
        (await tool.ExitAsync()).Succeeded();

        Assert.Empty((await api.Rig.Ovens.ReadAsync("x//y")).Failures);
        Assert.Single((await api.Rig.Ovens.ReadAsync("x/y")).Failures);
    }

    /// <summary>One of the manual's blocks of nginx directives, with the address of this test's server.</summary>
    private static string FromManual(int block, Http server) =>
        Regex.Matches(Manual, "```nginx\r?\n(.*?)```", RegexOptions.Singleline)[block].Groups[1].Value
            .Replace("http://127.0.0.1:8750", server.Url);

    private static async Task AssertOddIdsAsync(Http http, string machine = "charger")
    {
        foreach (var id in Ids.OddIds)
        {
            var path = $"{machine}/lifecycles/{Uri.EscapeDataString(id)}";
            Assert.Equal(id, $"{(await http.GetAsync(path, Key)).Json["subject"]}");
            Assert.Equal(id, $"{(await http.GetAsync($"{path}/journal", Key)).Json["items"][0]["subject"]}");
        }
    }

    private Task<ApiHost> KeyedHostAsync() =>
        ApiHost.StartAsync(api.Rig, options => options.Keys.Add(new() { Key = "secret", Scope = ApiScope.Admin }));
}
