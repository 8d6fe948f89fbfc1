using Lifecycle.Charts.Diagrams;

namespace Lifecycle.Tests;

/// <summary>The console's files and the routes that it needs, with no browser.</summary>
[Collection(nameof(ConsoleStage))]
public class ConsoleRouteTests(ConsoleStage stage)
{
    [Fact]
    public async Task The_scripts_pass_typescripts_strict_checks()
    {
        using var tsc = new Child(Places.Program("node"), [Places.NodeScript("node_modules/typescript/bin/tsc"), "--project", Places.InRepository("src/Lifecycle.Web/Console")]);

        Assert.Empty((await tsc.ExitAsync()).Lines);
    }

    [Fact]
    public async Task The_files_need_no_key_have_a_strict_policy_and_are_not_sent_twice()
    {
        var (page, script) = (await stage.Keyed.GetAsync("/"), await stage.Keyed.GetAsync("/console/lib/api.js"));

        Assert.Equal(200, page.Status);
        Assert.Equal(200, script.Status);
        Assert.Equal("text/javascript", script.Message.Content.Headers.ContentType.MediaType);
        var policy = page.Message.Headers.GetValues("Content-Security-Policy").Single();
        Assert.StartsWith("default-src 'none';", policy);
        Assert.DoesNotContain("unsafe", policy);
        Assert.Equal(304, (await stage.Keyed.GetAsync("/console/lib/api.js", $"If-None-Match: {script.Message.Headers.ETag}")).Status);
        (await stage.Keyed.GetAsync("oven/diagram")).Is(401, "unauthorized");
        (await stage.Demo.GetAsync("/", "Host: fleet.example")).Is(403, "forbidden");
    }

    [Fact]
    public async Task Access_names_the_scopes_of_a_key_of_a_signed_in_user_and_of_this_machine()
    {
        static async Task<string> ScopesAsync(Http server, params string[] headers) => string.Join(' ', (await server.GetAsync("/v1/access", headers)).Json["scopes"].AsArray());

        Assert.Equal("read send admin", await ScopesAsync(stage.Demo));
        Assert.Equal("send", await ScopesAsync(stage.Keyed, "Authorization: Bearer send-key"));
        Assert.Equal("read send admin", await ScopesAsync(stage.Keyed, "Authorization: Bearer admin-key"));
        Assert.Equal("read", await ScopesAsync(stage.SignedIn, "Cookie: role=viewer"));
        Assert.Equal("read send admin", await ScopesAsync(stage.SignedIn, "Cookie: role=operator"));
        (await stage.Keyed.GetAsync("/v1/access")).Is(401, "unauthorized");
        (await stage.SignedIn.GetAsync("/v1/access")).Is(401, "unauthorized");
        (await stage.SignedIn.GetAsync("/v1/access", "Cookie: role=guest")).Is(403, "forbidden");
        var paths = (await stage.Demo.GetAsync("/openapi/v1.json")).Json["paths"].AsObject();
        Assert.Null(paths["/v1/access"]["get"]["security"]);
        Assert.Contains("/v1/machines/{machine}/diagram", paths);
        Assert.DoesNotContain(paths, path => path.Key.Contains("console"));
    }

    [Fact]
    public async Task A_chart_that_is_too_large_to_draw_says_so_and_an_unknown_version_is_refused()
    {
        var states = string.Join(',', Enumerable.Range(0, 501).Select(i => $"'s{i}':{{'on':{{'next':'s{(i + 1) % 501}'}}}}"));
        await stage.Demo.SendAsync("PUT", "vast", $"{{'id':'vast','initial':'s0','states':{{{states}}}}}");

        var diagram = (await stage.Demo.GetAsync("vast/diagram")).Json;

        Assert.Null(diagram["svg"]);
        Assert.Contains("501 states", $"{diagram["reason"]}");
        (await stage.Demo.GetAsync("vast/diagram?chartVersion=2")).Is(400, "invalid", "no version 2");
        (await stage.Demo.GetAsync("nothing/diagram")).Is(404, "unknown_machine");
    }

    [Fact]
    public void Seen_states_nest_by_their_paths_and_regions_that_move_together_get_an_arrow_each()
    {
        var chart = new SeenChart("built");
        chart.Add(["door", "door.open", "door.shut", "lamp", "lamp.off", "lamp.on", "v1.5"]);
        chart.Add([], "start", ["door.shut", "lamp.off"]);
        chart.Add(["door.shut", "lamp.off"], "push", ["door.open", "lamp.on"]);

        var groups = System.Xml.Linq.XDocument.Parse(chart.Draw()).Root.Elements().ToLookup(group => $"{group.Attribute("class")?.Value}");

        Assert.Equal(["door", "lamp"], groups["state parent"].Select(group => group.Value));
        Assert.Equal(["open", "shut", "off", "on", "v1.5"], groups["state leaf"].Select(group => group.Value));
        Assert.Equal(["door.shut push door.open", "lamp.off push lamp.on"], groups["words"].Select(group => $"{group.Attribute("data-from").Value} {group.Value} {group.Attribute("data-to").Value}"));
    }
}
