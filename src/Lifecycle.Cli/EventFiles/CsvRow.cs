using System.Text.RegularExpressions;

namespace Lifecycle.Cli.EventFiles;

/// <summary>A row of a CSV file, whose cells are all text.</summary>
internal sealed partial class CsvRow(long line, Columns columns, string[] cells, char separator) : Row(line, columns)
{
    protected override string Cell(int column) => cells[column];

    protected override JsonData DataCell(int column)
    {
        var cell = cells[column];
        if (cell.AsSpan().TrimStart() is ['{' or '[', ..])
        {
            return JsonData.Parse(cell);
        }

        return ExtraCell(column);
    }

    /// <summary>
    /// Numbers and booleans become themselves, so that guards can compare them. <c>007</c> stays text.
    /// </summary>
    protected override JsonData ExtraCell(int column)
    {
        var cell = cells[column];
        if (cell.Length == 0)
        {
            return default;
        }

        // Where semicolons part the cells, a comma is the decimal mark.
        var number = separator == ';' ? cell.Replace(',', '.') : cell;
        if (NumberPattern().IsMatch(number))
        {
            return JsonData.Parse(number);
        }

        if (bool.TryParse(cell, out var flag))
        {
            return JsonData.From(flag);
        }

        return JsonData.From(cell);
    }

    // More digits than a double holds are an id of some kind.
    [GeneratedRegex(@"^-?(0|[1-9][0-9]{0,14})(\.[0-9]+([eE][+-]?[0-9]{1,2})?|[eE][+-][0-9]{1,2})?\z")]
    private static partial Regex NumberPattern();
}
