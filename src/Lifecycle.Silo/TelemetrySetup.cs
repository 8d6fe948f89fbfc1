using Lifecycle.Client;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Security;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace Lifecycle.Silo;

/// <summary>Metrics for Prometheus, and traces and metrics over OTLP where OpenTelemetry's own variables name a collector.</summary>
internal static class TelemetrySetup
{
    public static void AddTelemetry(this WebApplicationBuilder builder)
    {
        var telemetry = builder.Services.AddOpenTelemetry()
            .ConfigureResource(resource => resource.AddService(builder.Configuration["OTEL_SERVICE_NAME"] ?? "lifecycle"))
            .WithMetrics(metrics => metrics.AddMeter(Telemetry.Name, "System.Runtime").AddPrometheusExporter(scrape => scrape.ScrapeResponseCacheDurationMilliseconds = 0));
        if (!string.IsNullOrEmpty(builder.Configuration["OTEL_EXPORTER_OTLP_ENDPOINT"]))
        {
            telemetry.WithTracing(traces => traces.AddSource(Telemetry.Name, "Microsoft.AspNetCore")).UseOtlpExporter();
        }
    }

    public static void MapMetrics(this WebApplication app, Gate gate) => app.MapPrometheusScrapingEndpoint(
        "/metrics", meterProvider: null, optionsName: null,
        configureBranchedPipeline: pipeline => pipeline.Use((http, next) => gate.Check(http, ApiScope.Read) is { } refusal ? Problems.WriteAsync(http.Response, Problems.Of(refusal)) : next(http)));
}
