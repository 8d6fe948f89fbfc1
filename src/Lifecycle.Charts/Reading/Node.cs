using System.Text.Json;
using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Reading;

/// <summary>A value in a JSON or YAML file, which knows its line.</summary>
/// <param name="Kind">What it is.</param>
/// <param name="Line">Its line, or for a member of an object its key's.</param>
/// <param name="Text">A string's value, or a number as JSON spells it.</param>
internal sealed record Node(JsonValueKind Kind, int Line, string Text = "")
{
    /// <summary>States nest two levels at a time, and a context may be nested on its own.</summary>
    public const int MaxDepth = (2 * ChartDefinition.MaxDepth) + JsonData.MaxDepth + 8;

    public static string TooDeep =>
        $"this is nested too deep. The limit is {ChartDefinition.MaxDepth} levels of states.";

    public List<Node> Items { get; init; } = [];

    public OrderedDictionary<string, Node> Members { get; init; } = [];

    public bool IsObject => Kind == JsonValueKind.Object;

    /// <summary>The items of an array, or a single value as a list of one.</summary>
    public List<Node> OneOrMany => Kind switch
    {
        JsonValueKind.Array => Items,
        JsonValueKind.Null => [],
        _ => [this],
    };

    public string Description => Kind switch
    {
        JsonValueKind.Object => "an object",
        JsonValueKind.Array => "a list",
        JsonValueKind.String => Core.Values.Text.Quote(Text),
        JsonValueKind.Number => Text,
        _ => Kind.ToString().ToLowerInvariant(),
    };

    /// <summary>A member that is there and is not null.</summary>
    public Node? this[string key]
    {
        get
        {
            var member = Members.GetValueOrDefault(key);
            return member is { Kind: not JsonValueKind.Null } ? member : null;
        }
    }

    public void Add(string key, Node value, ChartDefinition chart)
    {
        if (!Members.TryAdd(key, value))
        {
            chart.Error(
                value.Line,
                $"the key {Core.Values.Text.Quote(key)} is a duplicate of the one on line {Members[key].Line}. "
                + "Merge them; several rules for one event go in a list.");
        }
    }

    public Node Without(string key) => this with { Members = new(Members.Where(member => member.Key != key)) };

    public JsonData ToJson() => JsonData.Write(this, static (json, node) => node.Write(json), MaxDepth + 1);

    /// <summary>How many levels of objects and arrays it has, counting itself.</summary>
    public int Depth()
    {
        if (Kind is not (JsonValueKind.Object or JsonValueKind.Array))
        {
            return 0;
        }

        var children = Items.Concat(Members.Values);
        return 1 + children.Select(child => child.Depth()).DefaultIfEmpty().Max();
    }

    private void Write(Utf8JsonWriter json)
    {
        switch (Kind)
        {
            case JsonValueKind.Object:
                json.WriteStartObject();
                foreach (var (key, value) in Members)
                {
                    json.WritePropertyName(key);
                    value.Write(json);
                }

                json.WriteEndObject();
                break;
            case JsonValueKind.Array:
                json.WriteStartArray();
                foreach (var item in Items)
                {
                    item.Write(json);
                }

                json.WriteEndArray();
                break;
            case JsonValueKind.String:
                json.WriteStringValue(Text);
                break;
            default:
                json.WriteRawValue(Description);
                break;
        }
    }
}
