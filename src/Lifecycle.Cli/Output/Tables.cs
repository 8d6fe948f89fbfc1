using System.Globalization;
using Spectre.Console;
using Text = Lifecycle.Core.Values.Text;

namespace Lifecycle.Cli.Output;

/// <summary>Output for people. Users' text stays text: it is never read as markup, and cannot drive the terminal.</summary>
internal static class Tables
{
    public static string Number(long number) => number.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(long number, string one, string? many = null) => $"{Number(number)} {(number == 1 ? one : many ?? $"{one}s")}";

    public static string Time(DateTimeOffset time) => time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.FFF'Z'", CultureInfo.InvariantCulture);

    /// <summary>How far a time is from now, in its two largest units.</summary>
    public static string Ago(DateTimeOffset time) => (DateTimeOffset.UtcNow - time).Duration() switch
    {
        { Days: > 0 } span => $"{span.Days}d {span.Hours}h",
        { Hours: > 0 } span => $"{span.Hours}h {span.Minutes}m",
        { Minutes: > 0 } span => $"{span.Minutes}m {span.Seconds}s",
        var span => $"{span.Seconds}s",
    };

    /// <summary>Prints a table, unless it has no rows. A cell that is a <see cref="long"/> is set to the right.</summary>
    public static void Print(string[] headers, IEnumerable<object[]> rows)
    {
        if (rows.ToList() is not [var first, ..] all)
        {
            return;
        }

        var table = new Table { Border = TableBorder.Rounded };
        foreach (var (header, cell) in headers.Zip(first))
        {
            table.AddColumn(new TableColumn(new Spectre.Console.Text(header, new(decoration: Decoration.Bold))) { Alignment = cell is long ? Justify.Right : Justify.Left });
        }

        foreach (var row in all)
        {
            table.AddRow(row.Select(cell => new Spectre.Console.Text(cell is long number ? Number(number) : Text.Printable($"{cell}"))));
        }

        // In a pipe or a file, nothing is wrapped to the width of a terminal that is not there.
        var console = AnsiConsole.Create(new() { Ansi = Console.IsOutputRedirected ? AnsiSupport.No : AnsiSupport.Detect, Enrichment = new() { UseDefaultEnrichers = false } });
        console.Profile.Width = Console.IsOutputRedirected ? 10_000 : console.Profile.Width;
        console.Write(table);
    }
}
