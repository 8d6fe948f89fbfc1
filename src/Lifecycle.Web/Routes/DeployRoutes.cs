using System.Globalization;
using System.Text;
using System.Text.Json;
using Lifecycle.Charts;
using Lifecycle.Charts.Reading;
using Lifecycle.Client.Deploys;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;
using Microsoft.OpenApi;

namespace Lifecycle.Web.Routes;

/// <summary>The route that deploys a chart, or tries it.</summary>
internal static class DeployRoutes
{
    private static readonly string[] Formats = ["json", "yaml", "scxml", "csv"];
    private static readonly string[] Parameters = ["dryRun", "format", "migrate", "sample", "until"];

    public static void Map(Router routes) => routes.Map("PUT", "/{machine}", ApiScope.Admin, "deploy", DeployAsync, lasts: true)
        .WithSummary("Deploy the chart in the body. If it would strand lifecycles, that is a 409 with the report's members, and nothing changes. Accept application/jsonl for lines of progress.")
        .WithMetadata(
            new BodyOf<JsonData>(), new QueryParameter("dryRun", "Change nothing, and replay journals through it.", JsonSchemaType.Boolean),
            new QueryParameter("format", $"One of {string.Join(", ", Formats)}. By default the content type says."),
            new QueryParameter("migrate", "State mappings as a JSON object, beside the chart's own."),
            new QueryParameter("sample", "How many lifecycles a dry run replays: 1000 by default, or all."), new QueryParameter("until", "The time up to which a dry run fires deadlines."))
        .Produces<DeployBody>().Produces<ProblemBody>(409, Problems.ContentType);

    private static async Task DeployAsync(Call call)
    {
        var (fleet, lines) = (call.Fleet, call.Http.Request.Headers.Accept.Contains(Wire.JsonLines) ? new ProgressLines<DeployProgress>(call) : null);
        var (isDryRun, options) = (IsDryRun(call), OptionsOf(call) with { Progress = lines });
        var chart = Parse(call, (await call.BodyAsync()).Span);
        var work = isDryRun ? fleet.DryRunAsync(chart, options, null, call.Ended) : fleet.DeployAsync(chart, options, call.Ended);
        if (lines is not null)
        {
            try
            {
                await lines.WriteAsync(new DeployLineBody(Report: DeployBody.Of(fleet.Machine, await lines.FollowAsync(work, p => new DeployLineBody(new(p.IsReplaying, p.Done, p.Total))))));
            }
            catch (LifecycleException error) when (call.Http.Response.HasStarted)
            {
                await lines.WriteAsync(new DeployLineBody(Problem: Problems.Of(error.Refusal)));
            }

            return;
        }

        var report = DeployBody.Of(fleet.Machine, await work);
        await (isDryRun || report.Deployed ? call.AnswerAsync(report) : Problems.WriteAsync(
            call.Http.Response,
            Problems.Of(new(RefusalCodes.Stranded, Survey.Explain(report.Stranded, report.StrandedByState, report.Reason))) with
            {
                More = JsonSerializer.SerializeToElement(report, Wire.Json).EnumerateObject().ToDictionary(member => member.Name, member => member.Value),
            }));
    }

    // A misspelt dryRun must not turn into a deploy.
    private static bool IsDryRun(Call call) =>
        call.Http.Request.Query.Keys.Except(Parameters, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } unknown
            ? throw Problems.Invalid($"A deploy has no parameter {Text.Quote(unknown)}.{Text.Suggest(unknown, Parameters)}")
            : call.Http.Request.Query.ContainsKey("dryRun") && (bool.TryParse(call.Query("dryRun") ?? "true", out var isDry) ? isDry : throw Problems.Invalid("\"dryRun\" is true or false."));

    private static DeployOptions OptionsOf(Call call)
    {
        try
        {
            var options = new DeployOptions
            {
                Migrate = JsonSerializer.Deserialize<Dictionary<string, string>>(call.Query("migrate") ?? "{}") is { } map && !map.ContainsValue(null!) ? map : throw new JsonException(),
                Until = call.Query("until") is not { } text ? null
                    : DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var until) ? until
                    : throw Problems.Invalid($"\"until\" must be like 2026-01-05T10:00:00Z, not {Text.Quote(text)}."),
            };
            return call.Query("sample") == "all" ? options with { Sample = null } : options with { Sample = (int)Math.Min(call.Number("sample") ?? options.Sample!.Value, int.MaxValue) };
        }
        catch (JsonException)
        {
            throw Problems.Invalid("\"migrate\" must be a JSON object of states, such as {\"old\":\"new\"}.");
        }
    }

    private static Chart Parse(Call call, ReadOnlySpan<byte> body)
    {
        var (machine, type) = (call.Fleet.Machine, call.Http.Request.ContentType ?? "");
        var format = call.Query("format") ?? Array.Find(Formats, known => type.Contains(known == "scxml" ? "xml" : known, StringComparison.OrdinalIgnoreCase));
        _ = format is null || Formats.Contains(format) ? 0 : throw Problems.Invalid($"\"format\" is one of {string.Join(", ", Formats)}, not {Text.Quote(format)}.");
        _ = body.Length <= ChartFiles.MaxBytes ? 0 : throw new LifecycleException(LifecycleLimits.TooLarge("The chart's size in bytes", body.Length, "on a chart", ChartFiles.MaxBytes));
        try
        {
            var file = $"{machine}.{format ?? "chart"}";
            var chart = Chart.Parse(TextEncodings.Decode(body), file);
            return chart.Name == machine || chart.Name == Path.GetFileNameWithoutExtension(file)
                ? chart
                : throw Problems.Invalid($"The chart is named {Text.Quote(chart.Name)}, and the path names the machine {Text.Quote(machine)}.");
        }
        catch (Exception error) when (error is ChartException or DecoderFallbackException)
        {
            throw Problems.Invalid(error.Message);
        }
    }
}
