using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Tests;

/// <summary>Ajv holds real requests and answers of every route against the OpenAPI document.</summary>
public class OpenApiTests(KeylessApi api) : IClassFixture<KeylessApi>
{
    private const string Json = "application/json";

    private readonly Http _http = api.Http;
    private readonly JsonArray _bodies = [];
    private readonly HashSet<string> _succeeded = [];
    private JsonNode _document;

    [Fact]
    public async Task Every_route_takes_and_gives_what_the_document_says()
    {
        var script = Places.NodeScript("validate-exchanges.js");
        _document = (await _http.GetAsync("/openapi/v1.json")).Json;

        await SendEventsAsync();
        await DeployAsync();
        await ReadAsync();
        await OperateAsync();
        await WatchAsync();

        var operations = _document["paths"].AsObject()
            .SelectMany(path => path.Value.AsObject().Select(operation => $"{operation.Key} {path.Key}"));
        Assert.Empty(operations.Except(_succeeded));
        _bodies.Insert(0, _document);
        using var ajv = new Child(Places.Program("node"), [script], input: Encoding.UTF8.GetBytes($"{_bodies}"));
        var lies = (await ajv.ExitAsync()).Lines;
        Assert.True(lies.Length == 0, string.Join('\n', lies));
    }

    [Fact]
    public async Task A_hosts_own_json_settings_change_nothing_in_it()
    {
        await using var host = await ApiHost.StartAsync(api.Rig, services: UseSnakeCase);

        var usual = (await _http.GetAsync("/openapi/v1.json")).Json;
        var hosts = (await host.Http.GetAsync("/openapi/v1.json")).Json;

        Assert.Equal($"{usual["components"]}", $"{hosts["components"]}");
    }

    private static void UseSnakeCase(IServiceCollection services) => services.ConfigureHttpJsonOptions(
        json => json.SerializerOptions.PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower);

    private async Task SendEventsAsync()
    {
        const string Event = "{'subject':'a','type':'plugIn','id':'1','source':'s','sequence':1,'data':{'n':1}}";
        await CallAsync("post", "charger/events", Event);
        await CallAsync("post", "charger/events", Event.Replace("plugIn", "fault"));
        await CallAsync("post", "charger/events", $"[{Event},{{'subject':'','type':'x'}}]");
        await CallAsync("post", "charger/events", Event, "application/cloudevents+json");
        await CallAsync("post", "charger/events", $"[{Event}]", "application/cloudevents-batch+json");
        await CallAsync("post", "charger/events", "hot", "text/plain", "ce-subject: b", "ce-type: fault");
        await CallAsync("post", "charger/events", Event.Replace("{'n':1}", $"'{new string('x', 70_000)}'"));
        await CallAsync("post", "charger/broadcast", "{'id':'b','type':'meter','state':'faulted'}");
    }

    private async Task DeployAsync()
    {
        const string Lines = "Accept: application/jsonl";
        await CallAsync("put", "lamp", "{'id':'lamp','initial':'dark','states':{'dark':{}}}");
        await CallAsync("post", "lamp/events", "{'subject':'a','type':'x'}");
        await CallAsync("put", "lamp", "{ id: lamp, initial: lit, states: { lit: {} } }", "application/yaml");
        await CallAsync("put", "lamp?dryRun=true", "{'id':'lamp','initial':'dark','states':{'dark':{},'b':{}}}");
        await CallAsync("put", "lamp?dryRun=true", "{'id':'lamp','initial':'lit','states':{'lit':{}}}", Json, Lines);
    }

    private async Task ReadAsync()
    {
        string[] paths =
        [
            "/healthz", "/readyz", "/v1/access", "/v1/cluster", "/v1/machines", "charger", "charger/counts",
            "charger/diagram", "charger/lifecycles", "charger/lifecycles/a", "charger/lifecycles/a/journal",
            "charger/lifecycles/a/wait?entered=charging&after=9&timeout=0s", "charger/lifecycles/nobody",
            "charger/lifecycles?limit=x",
        ];
        foreach (var path in paths)
        {
            await CallAsync("get", path);
        }

        await CallAsync("get", "charger/counts", headers: "Origin: http://example.com");
    }

    private async Task OperateAsync()
    {
        const string Override = "{'subject':'a','states':['offline'],'reason':'Unplugged.'}";
        await CallAsync("post", "charger/overrides", Override);
        await CallAsync("post", "charger/overrides", $"[{Override},{Override.Replace("offline", "nowhere")}]");

        await CallAsync("post", "/v1/connectors/recorder/stop");
        await api.Rig["o"].SendBatchAsync([new OvenEvent.Explode(), new OvenEvent.Explode(), new OvenEvent.Say("hi")]);
        var command = (await api.Rig["o"].ReadAsync()).PendingCommands[0].Id;
        await CallAsync("get", "oven/lifecycles/o");
        await CallAsync("get", "oven/lifecycles/o/journal");
        await CallAsync("get", "oven/attention/failed");
        await CallAsync("post", "oven/lifecycles/o/journal/2/retry");
        await CallAsync("post", "oven/lifecycles/o/journal/3/discard");
        await CallAsync("post", $"oven/lifecycles/o/commands/{command}/retry");
        await CallAsync("post", $"oven/lifecycles/o/commands/{command}/discard");
        await CallAsync("delete", "oven/lifecycles/o");

        foreach (var order in new[] { "recorder/start", "recorder/restart", "reload", "recorder/kill" })
        {
            await CallAsync("post", $"/v1/connectors/{order}");
        }

        await CallAsync("get", "/v1/connectors");
        await CallAsync("get", "/v1/connectors/recorder");
    }

    private async Task WatchAsync()
    {
        const string Route = "/v1/machines/{machine}/watch";
        using var watch = await _http.OpenAsync("charger/watch?subject=b&after=9");
        foreach (var e in await ServerEvent.TakeAsync(watch, 3))
        {
            Note(e.Data, "paths", Route, "get", "responses", "200", "content", "text/event-stream");
        }

        _succeeded.Add($"get {Route}");
    }

    /// <summary>Makes a request, and notes its body and that of its answer.</summary>
    private async Task CallAsync(
        string method, string path, string body = null, string type = Json, params string[] headers)
    {
        string[] allHeaders = body is null ? headers : [$"Content-Type: {type}", .. headers];
        var answer = await _http.SendAsync(method, path, body, allHeaders);
        var route = RouteOf(answer.Message.RequestMessage.RequestUri.AbsolutePath);
        if (body is not null)
        {
            var isJson = type.EndsWith("json", StringComparison.Ordinal);
            var value = isJson ? JsonNode.Parse(Player.Json(body)) : body;
            Note(value, "paths", route, method, "requestBody", "content", type);
        }

        var answerType = answer.Message.Content.Headers.ContentType.MediaType;
        foreach (var line in answer.Text.Trim().Split('\n'))
        {
            Note(JsonNode.Parse(line), "paths", route, method, "responses", $"{answer.Status}", "content", answerType);
        }

        if (answer.Status == 200)
        {
            _succeeded.Add($"{method} {route}");
        }
    }

    private string RouteOf(string path) => _document["paths"].AsObject()
        .Select(route => route.Key)
        .First(route => Regex.IsMatch(path, $"^{Regex.Replace(route, "{.*?}", "[^/]+")}$"));

    private void Note(JsonNode value, params string[] at) =>
        _bodies.Add(new JsonObject { ["at"] = JsonSerializer.SerializeToNode(at), ["value"] = value });
}
