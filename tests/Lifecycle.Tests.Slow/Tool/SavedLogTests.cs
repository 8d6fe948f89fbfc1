using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Tests;

/// <summary>A real log, saved again as people and their programs would, gives the same counts. Each case has several habits at once.</summary>
public sealed class SavedLogTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly string _log = Places.Data("logs/gpu-nodes");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public Task A_european_spreadsheet_with_a_title_local_times_and_extra_columns() => RunAsync(
        TextEncodings.Windows1252.GetBytes(Table(
            "Ausfälle 2024;;;\r\n;;;\r\nDevice ID;Event;Timestamp;Größe", "\r\n;;;\r\n", row => $"{row.Id};{row.Type};{Format(row.Time.ToOffset(TimeSpan.FromHours(2)), "dd.MM.yyyy HH:mm:ss,fff")};1,5")),
        "--time-zone", "+02:00");

    [Fact]
    public Task Unicode_text_with_tabs_and_american_times() => RunAsync(
        [.. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes(Table("ENTITY\tEVENT TYPE\tTIME", "\r\n", row => $"{row.Id}\t{row.Type}\t{Format(row.Time, "M/d/yyyy h:mm:ss.fff tt")}"))]);

    [Fact]
    public async Task A_sep_line_old_mac_line_ends_epoch_milliseconds_and_shouted_events() => Assert.Contains(
        "Read the event \"FAULT_START\" as the chart's \"fault_start\"",
        await RunAsync([.. Encoding.UTF8.GetPreamble(), .. Encoding.UTF8.GetBytes(Table("sep=;\rid;event;ts", "\r", row => $"{row.Id}; {row.Type.ToUpperInvariant()} ;{row.Time.ToUnixTimeMilliseconds()}"))]));

    [Fact]
    public Task Iso_times_with_no_zone_and_ids_that_differ_only_in_leading_zeros()
    {
        Dictionary<string, string> ids = [];
        string Id(string real) => ids.TryGetValue(real, out var id) ? id : ids[real] = new string('0', ids.Count % 3) + (1 + (ids.Count / 3));
        return RunAsync(Encoding.UTF8.GetBytes(Table("node,event,time", "\n\n", row => $"{Id(row.Id)},{row.Type},{Format(row.Time, "yyyy-MM-dd HH:mm:ss.fff")}")));
    }

    [Fact]
    public async Task Gzipped_json_lines_in_epoch_seconds_on_standard_input_with_a_commented_chart()
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(Encoding.UTF8.GetBytes(Table("", "\n", row => new JsonObject { ["id"] = row.Id, ["event"] = row.Type, ["ts"] = row.Time.ToUnixTimeMilliseconds() / 1_000m }.ToJsonString())));
        }

        var chart = _folder.Write("chart.json", "\ufeff// GPU nodes\r\n" + File.ReadAllText(Path.Combine(_log, "chart.json")).Replace("\" }", "\", /* more to come */ }"));
        using var tool = new Child("dotnet", [Child.Dll("Lifecycle.Cli"), "run", chart, "-", "--store", _folder["store"], "--json"], input: packed.ToArray());
        RealLog.AssertExpected(_log, (await tool.ExitAsync()).Json);
    }

    private static string Format(DateTimeOffset time, string format) => time.ToString(format, CultureInfo.InvariantCulture);

    private string Table(string header, string lineEnd, Func<(string Id, string Type, DateTimeOffset Time), string> write) => string.Join(
        lineEnd,
        File.ReadLines(Path.Combine(_log, "events.csv")).Skip(1).Select(line => line.Split(','))
            .Select(cells => write((cells[0], cells[1], DateTimeOffset.Parse(cells[2], CultureInfo.InvariantCulture)))).Prepend(header));

    /// <summary>Returns the summary's notes.</summary>
    private async Task<string> RunAsync(byte[] file, params string[] flags)
    {
        var exit = await Child.RunToolAsync(["run", Path.Combine(_log, "chart.json"), _folder.Write("events.csv", file), "--store", _folder["store"], "--json", .. flags]);
        RealLog.AssertExpected(_log, exit.Json);
        return exit.Error;
    }
}
