using System.Text.Json;
using System.Text.RegularExpressions;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Cli.EventFiles;

/// <summary>One row of an event file, in any format. A cell that cannot be read is a <see cref="FormatException"/>.</summary>
internal abstract class Row(long line, Columns columns)
{
    public long Line => line;

    public Columns Columns => columns;

    /// <summary>A cell as text, or null if it is empty or there is no such column.</summary>
    public string? Text(int column) => column < 0 ? null : Cell(column) is { Length: > 0 } text ? text : null;

    /// <summary>The data column, joined by the extra ones. Data that is not an object then stands under <c>value</c>.</summary>
    public JsonData Data()
    {
        try
        {
            var data = columns.Data < 0 ? default : DataCell(columns.Data);
            var extras = columns.Extras.Length == 0 ? [] : columns.Extras.Select(i => (Name: columns.Names[i], Value: ExtraCell(i))).Where(e => !e.Value.IsEmpty).ToList();
            return extras.Count == 0 ? data : JsonData.Write((data, extras), static (json, row) => Join(json, row.data, row.extras));
        }
        catch (JsonException error)
        {
            throw new FormatException($"the event's data is not valid JSON. {JsonTree.Plainly(error)}");
        }
    }

    protected abstract string? Cell(int column);

    protected abstract JsonData DataCell(int column);

    protected abstract JsonData ExtraCell(int column);

    private static void Join(Utf8JsonWriter json, JsonData data, List<(string Name, JsonData Value)> extras)
    {
        HashSet<string> names = [];
        var own = data.Utf8 is [(byte)'{', ..] ? data.ToElement().EnumerateObject().Select(p => (p.Name, JsonData.From(p.Value))) : data.IsEmpty ? [] : [("value", data)];
        json.WriteStartObject();
        foreach (var (name, value) in own.Concat(extras).Where(member => names.Add(member.Item1)))
        {
            json.WritePropertyName(name);
            value.WriteTo(json);
        }

        json.WriteEndObject();
    }
}

internal sealed partial class CsvRow(long line, Columns columns, string[] cells, char separator) : Row(line, columns)
{
    protected override string Cell(int column) => cells[column];

    protected override JsonData DataCell(int column) => cells[column].AsSpan().TrimStart() is ['{' or '[', ..] ? JsonData.Parse(cells[column]) : ExtraCell(column);

    /// <summary>Numbers and booleans become themselves, so that guards can compare them. <c>007</c> stays text.</summary>
    protected override JsonData ExtraCell(int column)
    {
        // Where semicolons part the cells, a comma is the decimal mark.
        var cell = cells[column];
        var number = separator == ';' ? cell.Replace(',', '.') : cell;
        return cell.Length == 0 ? default
            : NumberPattern().IsMatch(number) ? JsonData.Parse(number)
            : bool.TryParse(cell, out var flag) ? JsonData.From(flag)
            : JsonData.From(cell);
    }

    // More digits than a double holds are an id of some kind.
    [GeneratedRegex(@"^-?(0|[1-9][0-9]{0,14})(\.[0-9]+([eE][+-]?[0-9]{1,2})?|[eE][+-][0-9]{1,2})?\z")]
    private static partial Regex NumberPattern();
}

internal sealed class JsonRow(long line, Columns columns, JsonElement[] values) : Row(line, columns)
{
    protected override string? Cell(int column) => values[column].ValueKind switch
    {
        JsonValueKind.String => values[column].GetString(),
        JsonValueKind.Number => values[column].GetRawText(),
        JsonValueKind.Null => null,
        _ => throw new FormatException($"{Core.Values.Text.Quote(Columns.Names[column])} must be text or a number."),
    };

    protected override JsonData DataCell(int column) => JsonData.From(values[column]);

    protected override JsonData ExtraCell(int column) => JsonData.From(values[column]);
}
