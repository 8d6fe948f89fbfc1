using Lifecycle.Client;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Security;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;

namespace Lifecycle.Silo;

/// <summary>
/// Metrics for Prometheus, and traces and metrics over OTLP where OpenTelemetry's own variables name a collector.
/// </summary>
internal static class TelemetrySetup
{
    public static void AddTelemetry(this WebApplicationBuilder builder)
    {
        var configuration = builder.Configuration;
        var telemetry = builder.Services.AddOpenTelemetry();
        telemetry.ConfigureResource(resource => resource.AddService(configuration["OTEL_SERVICE_NAME"] ?? "lifecycle"));
        telemetry.WithMetrics(metrics =>
        {
            metrics.AddMeter(Telemetry.Name, "System.Runtime");
            metrics.AddPrometheusExporter(scrape => scrape.ScrapeResponseCacheDurationMilliseconds = 0);
        });
        if (!string.IsNullOrEmpty(configuration["OTEL_EXPORTER_OTLP_ENDPOINT"]))
        {
            telemetry.WithTracing(traces => traces.AddSource(Telemetry.Name, "Microsoft.AspNetCore"));
            telemetry.UseOtlpExporter();
        }
    }

    public static void MapMetrics(this WebApplication app, Gate gate)
    {
        app.MapPrometheusScrapingEndpoint(
            "/metrics",
            meterProvider: null,
            optionsName: null,
            configureBranchedPipeline: pipeline => pipeline.Use((http, next) => AdmitReadersAsync(gate, http, next)));
    }

    private static Task AdmitReadersAsync(Gate gate, HttpContext http, RequestDelegate next)
    {
        if (gate.Check(http, ApiScope.Read) is { } refusal)
        {
            return Problems.WriteAsync(http.Response, Problems.Of(refusal));
        }

        return next(http);
    }
}
