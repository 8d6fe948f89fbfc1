using System.Globalization;
using Spectre.Console;
using Text = Lifecycle.Core.Values.Text;

namespace Lifecycle.Cli.Output;

/// <summary>
/// Output for people. Users' text stays text: it is never read as markup, and cannot drive the terminal.
/// </summary>
internal static class Tables
{
    private const int UnwrappedWidth = 10_000;

    public static string Number(long number) => number.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(long number, string one, string? many = null)
    {
        var plural = many ?? $"{one}s";
        var noun = number == 1 ? one : plural;
        return $"{Number(number)} {noun}";
    }

    public static string Time(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.FFF'Z'", CultureInfo.InvariantCulture);

    /// <summary>How far a time is from now, in its two largest units.</summary>
    public static string Ago(DateTimeOffset time)
    {
        var span = (DateTimeOffset.UtcNow - time).Duration();
        return span switch
        {
            { Days: > 0 } => $"{span.Days}d {span.Hours}h",
            { Hours: > 0 } => $"{span.Hours}h {span.Minutes}m",
            { Minutes: > 0 } => $"{span.Minutes}m {span.Seconds}s",
            _ => $"{span.Seconds}s",
        };
    }

    /// <summary>Prints a table of names and their counts, unless there are none.</summary>
    public static void PrintCounts(
        string nameHeader, string countHeader, IEnumerable<KeyValuePair<string, long>> counts)
    {
        Print([nameHeader, countHeader], counts.Select(count => new object[] { count.Key, count.Value }));
    }

    /// <summary>
    /// Prints a table, unless it has no rows. A cell that is a <see cref="long"/> is set to the right.
    /// </summary>
    public static void Print(string[] headers, IEnumerable<object[]> rows)
    {
        var allRows = rows.ToList();
        if (allRows.Count == 0)
        {
            return;
        }

        var table = new Table { Border = TableBorder.Rounded };
        foreach (var (header, firstCell) in headers.Zip(allRows[0]))
        {
            var title = new Spectre.Console.Text(header, new(decoration: Decoration.Bold));
            table.AddColumn(new TableColumn(title) { Alignment = firstCell is long ? Justify.Right : Justify.Left });
        }

        foreach (var row in allRows)
        {
            table.AddRow(row.Select(cell => new Spectre.Console.Text(TextOf(cell))));
        }

        OpenConsole().Write(table);
    }

    private static string TextOf(object cell)
    {
        if (cell is long number)
        {
            return Number(number);
        }

        return Text.Printable($"{cell}");
    }

    private static IAnsiConsole OpenConsole()
    {
        var console = AnsiConsole.Create(new()
        {
            Ansi = Console.IsOutputRedirected ? AnsiSupport.No : AnsiSupport.Detect,
            Enrichment = new() { UseDefaultEnrichers = false },
        });

        // In a pipe or a file, nothing is wrapped to the width of a terminal that is not there.
        if (Console.IsOutputRedirected)
        {
            console.Profile.Width = UnwrappedWidth;
        }

        return console;
    }
}
