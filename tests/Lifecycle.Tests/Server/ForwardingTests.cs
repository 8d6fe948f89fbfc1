namespace Lifecycle.Tests;

/// <summary>What a keyless server makes of requests as proxies pass them on.</summary>
public class ForwardingTests(KeylessApi api) : IClassFixture<KeylessApi>
{
    private readonly Http _http = api.Http;

    [Theory]
    [InlineData("X-Forwarded-For: 127.0.0.1")]
    [InlineData("X-Forwarded-Proto: https")]
    [InlineData("X-Forwarded-Host: fleet.example.com")]
    [InlineData("X-Real-IP: 192.0.2.1")]
    [InlineData("Forwarded: for=192.0.2.1")]
    [InlineData("Via: 1.1 proxy")]
    public async Task A_forwarded_request_is_refused_and_told_of_the_setting(string header)
    {
        (await _http.GetAsync("oven/counts", header)).Is(403, "forbidden", "GuardedByProxyAt");
        (await _http.GetAsync("/v1/access", header)).Is(403, "forbidden", header.Split(':')[0]);
    }

    [Theory]
    [InlineData("1.0", false, 200)]
    [InlineData("1.1", true, 200)]
    [InlineData("1.0", true, 403)]
    public async Task Without_headers_only_the_old_protocol_and_a_wish_to_close_together_show_a_proxy(
        string version, bool closes, int status)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var request = new HttpRequestMessage(HttpMethod.Get, $"{_http.Url}/v1/machines");
        request.Version = Version.Parse(version);
        request.Headers.ConnectionClose = closes;

        using var answer = await client.SendAsync(request);

        Assert.Equal(status, (int)answer.StatusCode);
    }

    [Fact]
    public async Task An_id_whose_slashes_were_decoded_is_found_by_every_route()
    {
        const string Path = "oven/lifecycles/site/7/a%20b";
        await _http.PostAsync("oven/events", "{'subject':'site/7/a b','type':'Explode'}");

        Assert.Equal("site/7/a b", $"{(await _http.GetAsync(Path)).Json["subject"]}");
        Assert.Equal(2, (await _http.GetAsync($"{Path}/journal")).Json["items"].AsArray().Count);
        Assert.True((bool)(await _http.GetAsync($"{Path}/wait?state=Idle")).Json["matched"]);
        Assert.Equal("site/7/a b", $"{(await _http.PostAsync($"{Path}/journal/2/discard", "")).Json["subject"]}");
        Assert.True((bool)(await _http.SendAsync("DELETE", Path, null)).Json["erased"]);
    }

    [Theory]
    [InlineData("a/journal")]
    [InlineData("/a//../")]
    [InlineData("-")]
    public async Task Any_id_can_be_given_in_the_query(string id)
    {
        await _http.PostAsync("oven/events", $"{{'subject':'{id}','type':'Stir'}}");

        var answer = await _http.GetAsync($"oven/lifecycles/-?subject={Uri.EscapeDataString(id)}");

        Assert.Equal(id, $"{answer.Json["subject"]}");
    }

    [Fact]
    public async Task An_id_in_both_the_path_and_the_query_is_refused() =>
        (await _http.SendAsync("DELETE", "oven/lifecycles/a?subject=b", null)).Is(400, "invalid", "both");
}
