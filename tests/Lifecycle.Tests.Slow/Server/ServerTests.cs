using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

public class ServerTests
{
    [Fact]
    public async Task Each_key_allows_its_scope_only_the_health_checks_need_none_and_no_key_is_ever_shown()
    {
        await using var server = new Served { Environment = { ["LIFECYCLE_API_KEY"] = "admin-secret", ["Logging__LogLevel__Default"] = "Information" } };
        server.Flags = ["--config", server.Folder.Write("c.json", Player.Json("{'Lifecycle':{'Api':{'Keys':[{'Key':'read-secret','Scope':'read'},{'Key':'send-secret','Scope':'send'}]}}}"))];
        await server.StartAsync();
        (string Method, string Path, string Body)[] routes =
        [
            ("GET", "/healthz", null), ("GET", "/readyz", null), ("GET", "charger/counts", null), ("GET", "/metrics", null), ("GET", "/openapi/v1.json", null),
            ("POST", "charger/events", "{'subject':'a','type':'x'}"), ("POST", "charger/broadcast", "{'id':'1','type':'x'}"), ("GET", "/nothing", null),
        ];
        async Task<string> StatusesAsync(string key)
        {
            var answers = await Task.WhenAll(routes.Select(route => server.Http.SendAsync(route.Method, route.Path, route.Body, $"Authorization: Bearer {key}", "Host: fleet.example")));
            Assert.All(answers, answer => Assert.DoesNotContain("secret", answer.Text));
            return string.Join(' ', answers.Select(answer => answer.Status));
        }

        Assert.Equal("200 200 401 401 401 401 401 401", await StatusesAsync("wrong-secret"));
        Assert.Equal("200 200 401 401 401 401 401 401", await StatusesAsync(""));
        Assert.Equal("200 200 200 200 200 403 403 404", await StatusesAsync("read-secret"));
        Assert.Equal("200 200 403 403 403 200 403 404", await StatusesAsync("send-secret"));
        Assert.Equal("200 200 200 200 200 200 200 404", await StatusesAsync("admin-secret"));
        Assert.Equal(1, (int)(await server.RunAsync("count", "charger", "--json")).Json["total"]);
        Assert.DoesNotContain("secret", server.Process.Output);
    }

    [Theory]
    [InlineData("{'Kestrel':{'Endpoints':{'A':{'Url':'http://0.0.0.0:1'}}}}", "Refusing to listen on http://0.0.0.0:1 with no key")]
    [InlineData("{'Lifecycle':{'Limits':{'MaxIdByte':300}}}", "Did you mean \"MaxIdBytes\"?")]
    [InlineData("{'Lifecycle':{'Limits':{'MaxIdBytes':3}}}", "MaxIdBytes must be between 32 and 512")]
    [InlineData("{'Lifecycle':{'Api':{'Keys':[{'Key':'read','Scope':'top-secret'}]}}}", "Lifecycle:Api:Keys:0:Scope must be read or send or admin")]
    [InlineData("{'Lifecycle':{'GracePeriods':{'chargr':'5m'}}}", "Did you mean \"charger\"?")]
    [InlineData("{'Lifecycle':\n{'Api': secret}}", "c.json:2:")]
    public async Task A_bad_setting_stops_the_start_with_one_line_that_shows_no_secret(string config, string message)
    {
        await using var server = new Served();
        server.Flags = ["--config", server.Folder.Write("c.json", Player.Json(config))];

        var exit = await server.Launch().ExitAsync();

        exit.Refused(message);
        Assert.DoesNotContain("secret", exit.Error);
    }

    [Fact]
    public async Task The_silo_project_is_the_same_server_and_refuses_a_port_in_use_in_one_line()
    {
        await using var server = await new Served().StartAsync();

        using var second = new Child("dotnet", [Child.Dll("Lifecycle.Silo"), "--urls", server.Http.Url], server.Folder.Path);

        var exit = await second.ExitAsync();
        (exit with { Output = "" }).Refused("address already in use");
        Assert.DoesNotContain("Exception", exit.Output);
    }

    [Fact]
    public async Task Sigterm_ends_the_watches_answers_what_was_taken_and_exits_cleanly()
    {
        await using var server = await new Served().StartAsync();
        using var watch = await server.Http.OpenAsync("charger/watch?subject=0");
        var batch = server.Http.PostAsync("charger/events", $"[{string.Join(',', Enumerable.Range(0, 10_000).Select(i => $"{{'subject':'{i}','type':'plugIn'}}"))}]");
        await Http.NextEventAsync(watch);

        server.Process.Signal("TERM");

        Assert.All((await batch).Json.AsArray(), result => Assert.Equal("transitioned", $"{result["outcome"]}"));
        await watch.ReadToEndAsync().WaitAsync(Wait.Limit);
        Assert.DoesNotMatch("fail:|non-graceful|Exception", (await server.Process.ExitAsync()).Succeeded().Output);
        Assert.Equal(10_000, (int)(await Child.RunToolAsync("verify", "charger", "--store", server.Folder["store"], "--json")).Json["lifecycles"]);
    }

    [Fact]
    public async Task Under_overload_every_event_that_got_a_200_is_in_the_journal_and_no_other()
    {
        await using var server = await new Served { Environment = { ["Lifecycle__Api__MaxRequestsInFlight"] = "8" } }.StartAsync();

        var answers = await Task.WhenAll(Enumerable.Range(0, 1_000).Select(i => server.Http.PostAsync("charger/events", $"{{'subject':'{i % 7}','type':'heartbeat','id':'{i}'}}")));

        var refused = answers.Where(answer => answer.Status != 200).ToList();
        Assert.NotEmpty(refused);
        Assert.All(refused, answer => answer.Is(429, "overloaded", "MaxRequestsInFlight"));
        Assert.All(refused, answer => Assert.NotNull(answer.Message.Headers.RetryAfter));
        Assert.Equal(
            answers.Except(refused).Select(answer => $"{answer.Json["id"]}").Order(),
            (await Child.RunToolAsync("export", "charger", "--store", server.Folder["store"])).Lines.Select(line => $"{JsonNode.Parse(line)["event"]["id"]}").Where(id => id != "").Order());
    }
}
