using System.Globalization;
using System.Text;
using System.Text.Json;
using Lifecycle.Charts;
using Lifecycle.Charts.Reading;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;
using Microsoft.OpenApi;

namespace Lifecycle.Web.Routes;

/// <summary>Reads what a deploy asks for: its options from the query, and its chart from the body.</summary>
internal static class DeployRequest
{
    private static readonly string[] Formats = ["json", "yaml", "scxml", "csv"];

    public static QueryParameter[] Parameters { get; } =
    [
        new("dryRun", "Change nothing, and replay journals through it.", JsonSchemaType.Boolean),
        new("format", $"One of {string.Join(", ", Formats)}. By default the content type says."),
        new("migrate", "State mappings as a JSON object, beside the chart's own."),
        new("sample", "How many lifecycles a dry run replays: 1000 by default, or all."),
        new("until", "The time up to which a dry run fires deadlines."),
    ];

    public static Takes[] Bodies { get; } =
    [
        new(Shape.Any),
        new(Shape.Text, "application/yaml"),
        new(Shape.Text, "application/scxml+xml"),
        new(Shape.Text, "text/csv"),
    ];

    public static bool IsDryRun(Call call)
    {
        if (!call.Http.Request.Query.ContainsKey("dryRun"))
        {
            return false;
        }

        if (!bool.TryParse(call.Query("dryRun") ?? "true", out var isDryRun))
        {
            throw Problems.Invalid("\"dryRun\" is true or false.");
        }

        return isDryRun;
    }

    public static DeployOptions ReadOptions(Call call)
    {
        var options = new DeployOptions
        {
            Migrate = ParseMappings(call.Query("migrate") ?? "{}"),
            Until = ParseUntil(call.Query("until")),
        };
        if (call.Query("sample") == "all")
        {
            return options with { Sample = null };
        }

        var sample = call.Number("sample") ?? options.Sample!.Value;
        return options with { Sample = (int)Math.Min(sample, int.MaxValue) };
    }

    public static Chart ReadChart(Call call, ReadOnlySpan<byte> body)
    {
        var machine = call.Fleet.Machine;
        var format = FormatOf(call);
        if (body.Length > ChartFiles.MaxBytes)
        {
            throw new LifecycleException(
                LifecycleLimits.TooLarge("The chart's size in bytes", body.Length, "on a chart", ChartFiles.MaxBytes));
        }

        var file = $"{machine}.{format ?? "chart"}";
        var chart = ParseChart(body, file);
        if (chart.Name != machine && chart.Name != Path.GetFileNameWithoutExtension(file))
        {
            throw Problems.Invalid(
                $"The chart is named {Text.Quote(chart.Name)}, and the path names the machine {Text.Quote(machine)}.");
        }

        return chart;
    }

    private static Dictionary<string, string> ParseMappings(string json)
    {
        Dictionary<string, string>? mappings;
        try
        {
            mappings = JsonSerializer.Deserialize<Dictionary<string, string>>(json);
        }
        catch (JsonException)
        {
            throw MalformedMappings();
        }

        if (mappings is null || mappings.ContainsValue(null!))
        {
            throw MalformedMappings();
        }

        return mappings;
    }

    private static LifecycleException MalformedMappings() =>
        Problems.Invalid("\"migrate\" must be a JSON object of states, such as {\"old\":\"new\"}.");

    private static DateTimeOffset? ParseUntil(string? text)
    {
        if (text is null)
        {
            return null;
        }

        if (!DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var until))
        {
            throw Problems.Invalid($"\"until\" must be like 2026-01-05T10:00:00Z, not {Text.Quote(text)}.");
        }

        return until;
    }

    /// <summary>The format that the query names, or else the content type. Null if neither does.</summary>
    private static string? FormatOf(Call call)
    {
        if (call.Query("format") is not { } format)
        {
            var contentType = call.Http.Request.ContentType ?? "";
            return Array.Find(Formats, known => NamesFormat(contentType, known));
        }

        if (!Formats.Contains(format))
        {
            throw Problems.Invalid($"\"format\" is one of {string.Join(", ", Formats)}, not {Text.Quote(format)}.");
        }

        return format;
    }

    private static bool NamesFormat(string contentType, string format)
    {
        var word = format == "scxml" ? "xml" : format;
        return contentType.Contains(word, StringComparison.OrdinalIgnoreCase);
    }

    private static Chart ParseChart(ReadOnlySpan<byte> body, string file)
    {
        try
        {
            return Chart.Parse(TextEncodings.Decode(body), file);
        }
        catch (Exception error) when (error is ChartException or DecoderFallbackException)
        {
            throw Problems.Invalid(error.Message);
        }
    }
}
