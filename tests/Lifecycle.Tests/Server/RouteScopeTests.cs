using System.Net;
using System.Text.RegularExpressions;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Silo;
using Lifecycle.Web.Routes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Tests;

/// <summary>Who may use each route of the server. A new route fails these tests until it is in the table.</summary>
public sealed class RouteScopeTests(RouteScopeTests.KeyedServer server) : IClassFixture<RouteScopeTests.KeyedServer>
{
    private const string NoKey = "no key";
    private const string WrongKey = "wrong";
    private const string ConsoleFiles = "/console/";
    private const string Machine = "/v1/machines/{machine}";
    private const string OneLifecycle = Machine + "/lifecycles/{id}";

    private static readonly string[] Anyone = [NoKey, WrongKey, "read", "send", "admin"];
    private static readonly string[] AnyKey = ["read", "send", "admin"];
    private static readonly string[] Readers = ["read", "admin"];
    private static readonly string[] Senders = ["send", "admin"];
    private static readonly string[] Admins = ["admin"];

    private static readonly Dictionary<string, string[]> Admitted = new()
    {
        ["GET /"] = Anyone,
        ["HEAD /"] = Anyone,
        [$"GET {ConsoleFiles}*"] = Anyone,
        [$"HEAD {ConsoleFiles}*"] = Anyone,
        ["GET /healthz"] = Anyone,
        ["GET /readyz"] = Anyone,
        ["GET /v1/access"] = AnyKey,
        ["ANY /metrics"] = Readers,
        ["GET /openapi/v1.json"] = Readers,
        ["GET /v1/cluster"] = Readers,
        ["GET /v1/connectors"] = Readers,
        ["GET /v1/connectors/{connector}"] = Readers,
        ["GET /v1/machines"] = Readers,
        [$"GET {Machine}"] = Readers,
        [$"GET {Machine}/attention/{{kind}}"] = Readers,
        [$"GET {Machine}/counts"] = Readers,
        [$"GET {Machine}/diagram"] = Readers,
        [$"GET {Machine}/lifecycles"] = Readers,
        [$"GET {Machine}/watch"] = Readers,
        [$"GET {OneLifecycle}"] = Readers,
        [$"GET {OneLifecycle}/journal"] = Readers,
        [$"GET {OneLifecycle}/wait"] = Readers,
        [$"POST {Machine}/events"] = Senders,
        ["POST /v1/connectors/reload"] = Admins,
        ["POST /v1/connectors/{connector}/kill"] = Admins,
        ["POST /v1/connectors/{connector}/restart"] = Admins,
        ["POST /v1/connectors/{connector}/start"] = Admins,
        ["POST /v1/connectors/{connector}/stop"] = Admins,
        [$"PUT {Machine}"] = Admins,
        [$"POST {Machine}/broadcast"] = Admins,
        [$"POST {Machine}/overrides"] = Admins,
        [$"DELETE {OneLifecycle}"] = Admins,
        [$"POST {OneLifecycle}/commands/{{command}}/discard"] = Admins,
        [$"POST {OneLifecycle}/commands/{{command}}/retry"] = Admins,
        [$"POST {OneLifecycle}/journal/{{version}}/discard"] = Admins,
        [$"POST {OneLifecycle}/journal/{{version}}/retry"] = Admins,
    };

    public static TheoryData<string> Callers =>
        new([NoKey, WrongKey, .. Enum.GetValues<ApiScope>().Select(JournalJson.Word)]);

    [Fact]
    public void The_table_has_exactly_the_routes_that_the_router_has() =>
        Assert.Equal(Admitted.Keys.Order(), server.Routes.Select(route => route.Row).Distinct().Order());

    [Theory]
    [MemberData(nameof(Callers))]
    public async Task A_caller_gets_through_on_the_routes_that_the_table_gives_it_and_on_no_others(string caller)
    {
        var refusal = caller is NoKey or WrongKey ? HttpStatusCode.Unauthorized : HttpStatusCode.Forbidden;
        List<string> mistakes = [];
        foreach (var route in server.Routes)
        {
            var status = await server.AskAsync(route, caller);
            var isRefused = status is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden;
            var isRight = Admitted[route.Row].Contains(caller) ? !isRefused : status == refusal;
            if (!isRight)
            {
                mistakes.Add($"{route.Method} {route.Pattern} answered {(int)status}");
            }
        }

        Assert.True(mistakes.Count == 0, string.Join('\n', mistakes));
    }

    internal sealed record MappedRoute(string Method, string Pattern, SlashedId Slashed)
    {
        /// <summary>A path that leads to it, and names things that do not exist.</summary>
        public string Path => Regex.Replace(Slashed is null ? Proper : Proper.Replace("{id}", "1/1"), "{.*?}", "1");

        /// <summary>Its row in the table, where the console's files share one.</summary>
        public string Row => Pattern.StartsWith(ConsoleFiles, StringComparison.Ordinal)
            ? $"{Method} {ConsoleFiles}*"
            : $"{Method} /{Proper.Trim('/')}";

        /// <summary>A route for ids with slashes has the row of the route that it stands in for.</summary>
        private string Proper => Slashed is null ? Pattern : $"/v1/machines{Slashed.Pattern}";
    }

    /// <summary>All that the ready-made server maps, with one key for each scope.</summary>
    public sealed class KeyedServer : IAsyncLifetime
    {
        private const string AnyMethod = "ANY";
        private const string MatchedHeader = "Matched-Route";

        private readonly Rig _rig = new();
        private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Wait.Limit };
        private WebApplication _app;

        internal IEnumerable<MappedRoute> Routes =>
            from endpoint in _app.Services.GetRequiredService<EndpointDataSource>().Endpoints.Cast<RouteEndpoint>()
            from method in endpoint.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods ?? [AnyMethod]
            select new MappedRoute(method, endpoint.RoutePattern.RawText, endpoint.Metadata.GetMetadata<SlashedId>());

        public async ValueTask InitializeAsync()
        {
            await _rig.StartAsync();
            var builder = WebApplication.CreateEmptyBuilder(new());
            builder.WebHost.UseKestrelCore();
            builder.Logging.ClearProviders();
            builder.AddTelemetry();
            builder.Services.AddRouting().AddSingleton(_rig.Client).AddLifecycleApi(AddKeys);
            _app = builder.Build();
            _app.Use((http, next) =>
            {
                http.Response.Headers[MatchedHeader] = (http.GetEndpoint() as RouteEndpoint)?.RoutePattern.RawText;
                return next(http);
            });
            Server.Map(_app);
            _app.Urls.Add("http://127.0.0.1:0");
            await _app.StartAsync();
        }

        public async ValueTask DisposeAsync()
        {
            _http.Dispose();
            await _app.DisposeAsync();
            await _rig.DisposeAsync();
        }

        /// <summary>Names things that do not exist, so that a request which gets through changes nothing.</summary>
        internal async Task<HttpStatusCode> AskAsync(MappedRoute route, string caller)
        {
            var method = route.Method == AnyMethod ? HttpMethod.Get : new HttpMethod(route.Method);
            using var request = new HttpRequestMessage(method, _app.Urls.Single() + route.Path);
            if (caller != NoKey)
            {
                request.Headers.Authorization = new("Bearer", $"{caller}-key");
            }

            using var response = await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);

            // Otherwise the router's own 404 would count as getting through.
            Assert.Equal([route.Pattern], response.Headers.GetValues(MatchedHeader));
            return response.StatusCode;
        }

        private static void AddKeys(LifecycleApiOptions api)
        {
            foreach (var scope in Enum.GetValues<ApiScope>())
            {
                api.Keys.Add(new() { Key = $"{JournalJson.Word(scope)}-key", Scope = scope });
            }
        }
    }
}
