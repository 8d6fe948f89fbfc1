using System.Text;
using System.Text.Json;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads JSON, with comments and trailing commas, into nodes.</summary>
internal ref struct JsonTree
{
    private static readonly string[] MessageTails = [" LineNumber:", " Change the reader", " Path: $"];

    private readonly byte[] _bytes;
    private readonly ChartDefinition _chart;
    private Utf8JsonReader _reader;
    private int _bytesCounted;
    private int _line = 1;

    private JsonTree(string text, ChartDefinition chart)
    {
        var options = new JsonReaderOptions
        {
            CommentHandling = JsonCommentHandling.Skip,
            AllowTrailingCommas = true,
            MaxDepth = Node.MaxDepth + 1,
        };
        _bytes = Encoding.UTF8.GetBytes(text);
        _chart = chart;
        _reader = new(_bytes, options);
    }

    public static Node Read(string text, ChartDefinition chart)
    {
        var tree = new JsonTree(text, chart);
        try
        {
            tree._reader.Read();
            var root = tree.ReadValue(tree.Line());

            // This throws if anything but comments follows the value.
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
        Text.Printable(error.Message.Split(MessageTails, StringSplitOptions.None)[0]);

    /// <summary>The line of the token that the reader stands at.</summary>
    private int Line()
    {
        var position = (int)_reader.TokenStartIndex;
        _line += _bytes.AsSpan(_bytesCounted..position).Count((byte)'\n');
        _bytesCounted = position;
        return _line;
    }

    private Node ReadValue(int line)
    {
        if (_reader.CurrentDepth >= Node.MaxDepth)
        {
            throw _chart.Fatal(line, Node.TooDeep);
        }

        return _reader.TokenType switch
        {
            JsonTokenType.StartObject => ReadObject(line),
            JsonTokenType.StartArray => ReadArray(line),
            JsonTokenType.String => new(JsonValueKind.String, line, _reader.GetString()!),
            JsonTokenType.Number => new(JsonValueKind.Number, line, Encoding.UTF8.GetString(_reader.ValueSpan)),
            JsonTokenType.True => new(JsonValueKind.True, line),
            JsonTokenType.False => new(JsonValueKind.False, line),
            _ => new(JsonValueKind.Null, line),
        };
    }

    private Node ReadObject(int line)
    {
        var node = new Node(JsonValueKind.Object, line);
        while (_reader.Read() && _reader.TokenType != JsonTokenType.EndObject)
        {
            var key = _reader.GetString()!;
            var keyLine = Line();
            _reader.Read();
            var value = ReadValue(keyLine);
            node.Add(key, value, _chart);
        }

        return node;
    }

    private Node ReadArray(int line)
    {
        var node = new Node(JsonValueKind.Array, line);
        while (_reader.Read() && _reader.TokenType != JsonTokenType.EndArray)
        {
            var item = ReadValue(Line());
            node.Items.Add(item);
        }

        return node;
    }
}
