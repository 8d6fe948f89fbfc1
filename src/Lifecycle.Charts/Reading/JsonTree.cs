using System.Text;
using System.Text.Json;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads JSON, with comments and trailing commas, into nodes.</summary>
internal ref struct JsonTree
{
    private readonly byte[] _bytes;
    private readonly ChartDefinition _chart;
    private Utf8JsonReader _reader;
    private int _counted;
    private int _line = 1;

    private JsonTree(string text, ChartDefinition chart)
    {
        (_bytes, _chart) = (Encoding.UTF8.GetBytes(text), chart);
        _reader = new(_bytes, new JsonReaderOptions { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true, MaxDepth = Node.MaxDepth + 1 });
    }

    public static Node Read(string text, ChartDefinition chart)
    {
        var tree = new JsonTree(text, chart);
        try
        {
            tree._reader.Read();
            var root = tree.ReadValue(tree.Line());
            tree._reader.Read();
            return root;
        }
        catch (JsonException error)
        {
            throw chart.Fatal((int)(error.LineNumber ?? 0) + 1, $"this is not valid JSON. {Plainly(error)}");
        }
        catch (InvalidOperationException)
        {
            throw chart.Fatal(tree.Line(), "a string holds half of a Unicode character.");
        }
    }

    /// <summary>The parser's message without its advice to programmers and its count of lines from 0.</summary>
    public static string Plainly(JsonException error) =>
        Text.Printable(error.Message.Split([" LineNumber:", " Change the reader", " Path: $"], StringSplitOptions.None)[0]);

    private int Line()
    {
        var position = (int)_reader.TokenStartIndex;
        _line += _bytes.AsSpan(_counted..position).Count((byte)'\n');
        _counted = position;
        return _line;
    }

    private Node ReadValue(int line)
    {
        if (_reader.CurrentDepth >= Node.MaxDepth)
        {
            throw _chart.Fatal(line, Node.TooDeep);
        }

        switch (_reader.TokenType)
        {
            case JsonTokenType.StartObject:
                var members = new Node(JsonValueKind.Object, line);
                while (_reader.Read() && _reader.TokenType != JsonTokenType.EndObject)
                {
                    var (key, keyLine) = (_reader.GetString()!, Line());
                    _reader.Read();
                    members.Add(key, ReadValue(keyLine), _chart);
                }

                return members;
            case JsonTokenType.StartArray:
                var items = new Node(JsonValueKind.Array, line);
                while (_reader.Read() && _reader.TokenType != JsonTokenType.EndArray)
                {
                    items.Items.Add(ReadValue(Line()));
                }

                return items;
            case JsonTokenType.String:
                return new(JsonValueKind.String, line, _reader.GetString()!);
            case JsonTokenType.Number:
                return new(JsonValueKind.Number, line, Encoding.UTF8.GetString(_reader.ValueSpan));
            default:
                return new(_reader.TokenType switch { JsonTokenType.True => JsonValueKind.True, JsonTokenType.False => JsonValueKind.False, _ => JsonValueKind.Null }, line);
        }
    }
}
