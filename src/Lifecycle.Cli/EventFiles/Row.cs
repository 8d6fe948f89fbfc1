using System.Globalization;
using System.Text.Json;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Cli.EventFiles;

/// <summary>
/// One row of an event file, in any format. A cell that cannot be read is a <see cref="FormatException"/>.
/// An import stores a fingerprint of each row's event, to know the row when it comes again.
/// So the same row must always give the same data, byte for byte.
/// </summary>
internal abstract class Row(long line, Columns columns)
{
    public long Line => line;

    public Columns Columns => columns;

    /// <summary>A cell as text, or null if it is empty or there is no such column.</summary>
    public string? Text(int column)
    {
        if (column == Columns.None)
        {
            return null;
        }

        var text = Cell(column);
        return string.IsNullOrEmpty(text) ? null : text;
    }

    public string RequiredText(int column) =>
        Text(column) ?? throw new FormatException($"this row has no {QuotedName(column)}.");

    /// <summary>A cell as a number from 0, or null if it is empty or there is no such column.</summary>
    public long? WholeNumber(int column)
    {
        if (Text(column) is not { } text)
        {
            return null;
        }

        if (!long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number))
        {
            throw new FormatException(
                $"{QuotedName(column)} must be a whole number from 0, not {Core.Values.Text.Quote(text)}.");
        }

        return number;
    }

    /// <summary>
    /// The data column, joined by the extra ones. Data that is not an object then stands under <c>value</c>.
    /// </summary>
    public JsonData Data()
    {
        try
        {
            JsonData data = default;
            if (columns.Data != Columns.None)
            {
                data = DataCell(columns.Data);
            }

            var extras = FilledExtras();
            if (extras.Count == 0)
            {
                return data;
            }

            return JsonData.Write((data, extras), static (json, row) => Join(json, row.data, row.extras));
        }
        catch (JsonException error)
        {
            throw new FormatException($"the event's data is not valid JSON. {JsonTree.Plainly(error)}");
        }
    }

    protected abstract string? Cell(int column);

    protected abstract JsonData DataCell(int column);

    protected abstract JsonData ExtraCell(int column);

    protected string QuotedName(int column) => Core.Values.Text.Quote(columns.Names[column]);

    private List<(string Name, JsonData Value)> FilledExtras()
    {
        List<(string Name, JsonData Value)> extras = [];
        foreach (var column in columns.Extras)
        {
            var value = ExtraCell(column);
            if (!value.IsEmpty)
            {
                extras.Add((columns.Names[column], value));
            }
        }

        return extras;
    }

    /// <summary>Writes the data's members and then the extras. Of two with one name, the first is kept.</summary>
    private static void Join(Utf8JsonWriter json, JsonData data, List<(string Name, JsonData Value)> extras)
    {
        HashSet<string> written = [];
        var members = MembersOf(data).Concat(extras);
        json.WriteStartObject();
        foreach (var (name, value) in members)
        {
            var isFirstOfItsName = written.Add(name);
            if (isFirstOfItsName)
            {
                json.WritePropertyName(name);
                value.WriteTo(json);
            }
        }

        json.WriteEndObject();
    }

    private static IEnumerable<(string Name, JsonData Value)> MembersOf(JsonData data)
    {
        if (data.Utf8 is [(byte)'{', ..])
        {
            return data.ToElement().EnumerateObject().Select(member => (member.Name, JsonData.From(member.Value)));
        }

        if (data.IsEmpty)
        {
            return [];
        }

        return [("value", data)];
    }
}
