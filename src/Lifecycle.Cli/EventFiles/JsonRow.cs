using System.Text.Json;

namespace Lifecycle.Cli.EventFiles;

/// <summary>An object of JSON Lines or of a JSON array, whose keys are its columns.</summary>
internal sealed class JsonRow(long line, Columns columns, JsonElement[] values) : Row(line, columns)
{
    protected override string? Cell(int column) => values[column].ValueKind switch
    {
        JsonValueKind.String => values[column].GetString(),
        JsonValueKind.Number => values[column].GetRawText(),
        JsonValueKind.Null => null,
        _ => throw new FormatException($"{QuotedName(column)} must be text or a number."),
    };

    protected override JsonData DataCell(int column) => JsonData.From(values[column]);

    protected override JsonData ExtraCell(int column) => JsonData.From(values[column]);
}
