using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Security.Claims;
using System.Text.Encodings.Web;
using Lifecycle.Client;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle.Tests;

/// <summary>The API inside a user's own ASP.NET Core host, with a C# machine.</summary>
public class OwnHostTests
{
    private static async Task<WebApplication> HostAsync(Rig rig, Action<WebApplicationBuilder> setUp)
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.Services.AddSingleton(rig.Client);
        setUp(builder);
        var app = builder.Build();
        app.MapGroup("/fleet").MapLifecycleApi();
        app.Urls.Add("http://127.0.0.1:0");
        await app.StartAsync();
        return app;
    }

    [Fact]
    public async Task A_csharp_machine_is_reached_by_name_and_json_under_the_hosts_own_policies()
    {
        await using var rig = await new Rig().StartAsync();
        await using var app = await HostAsync(rig, builder =>
        {
            builder.Services.AddAuthentication().AddScheme<AuthenticationSchemeOptions, RoleHeader>("header", null);
            builder.Services.AddAuthorizationBuilder()
                .AddPolicy("devices", policy => policy.RequireRole("device"))
                .AddPolicy("operators", policy => policy.RequireRole("operator"));
            builder.Services.AddLifecycleApi(api => (api.Policies[ApiScope.Send], api.Policies[ApiScope.Admin]) = ("devices", "operators"));
        });
        using var http = new Http($"{app.Urls.Single()}/fleet");
        const string Bake = "{'subject':'a/b','type':'bake','data':{'milliseconds':60000}}";

        Assert.Equal(401, (await http.PostAsync("oven/events", Bake)).Status);
        Assert.Equal(403, (await http.GetAsync("oven/counts", "Role: device")).Status);
        (await http.PostAsync("oven/events", Bake, "Role: device", "Origin: http://example.com", "Content-Type: text/plain")).Is(403, "forbidden");
        Assert.Equal("""["Heat"]""", (await http.PostAsync("oven/events", Bake, "Role: device")).Json["commands"].ToJsonString());
        Assert.Equal("""{"stirs":0}""", (await http.GetAsync("oven/lifecycles/a%2Fb", "Role: operator")).Json["context"].ToJsonString());
    }

    [Fact]
    public async Task A_trace_follows_a_request_to_its_command_across_a_restart_and_the_commands_age_is_measured()
    {
        ConcurrentQueue<Activity> spans = [];
        using var tracer = new ActivityListener
        {
            ShouldListenTo = source => source.Name is "Lifecycle" or "Microsoft.AspNetCore",
            Sample = (ref options) => options.Parent.TraceFlags == ActivityTraceFlags.Recorded ? ActivitySamplingResult.AllDataAndRecorded : ActivitySamplingResult.None,
            ActivityStopped = spans.Enqueue,
        };
        ActivitySource.AddActivityListener(tracer);
        var oldest = 0.0;
        using var meter = new MeterListener();
        meter.SetMeasurementEventCallback<double>((_, age, tags, _) => oldest = tags[0].Value is "traced" ? Math.Max(oldest, age) : oldest);
        meter.EnableMeasurementEvents(Telemetry.OutboxAge);
        await using var rig = await new Rig { ConnectorOptions = options => options.Name = "traced" }.StartAsync();
        rig.Connector.Handle = (_, _) => throw new IOException("Down.");
        var trace = ActivityTraceId.CreateRandom();
        await using (var app = await HostAsync(rig, builder => builder.Services.AddLifecycleApi()))
        {
            using var http = new Http($"{app.Urls.Single()}/fleet");
            await http.PostAsync("oven/events", "{'subject':'a','type':'Say','data':{'words':'hi'}}", $"traceparent: 00-{trace}-00f067aa0ba902b7-01");
        }

        await rig.StopAsync();
        rig.Connector.Handle = null;
        await rig.RestartAsync(down: TimeSpan.FromMinutes(10));
        await Wait.UntilAsync(() => spans.Any(span => span.TraceId == trace && span.Status == ActivityStatusCode.Ok));

        Assert.Equal(spans.Single(span => span.TraceId == trace && span.OperationName == "lifecycle.send").SpanId, spans.Last(span => span.TraceId == trace).ParentSpanId);
        Assert.Equal(600, oldest);
    }

    private sealed class RoleHeader(IOptionsMonitor<AuthenticationSchemeOptions> options, ILoggerFactory logs, UrlEncoder encoder)
        : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
    {
        protected override Task<AuthenticateResult> HandleAuthenticateAsync() => Task.FromResult(Request.Headers["Role"] is [var role]
            ? AuthenticateResult.Success(new(new(new ClaimsIdentity([new(ClaimTypes.Role, role)], "header")), "header"))
            : AuthenticateResult.NoResult());
    }
}
