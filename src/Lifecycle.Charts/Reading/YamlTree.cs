using System.Text.Json;
using System.Text.RegularExpressions;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads YAML into nodes, by the rules of YAML 1.2, under which <c>on</c> and <c>off</c> are text.</summary>
internal sealed partial class YamlTree(Parser parser, ChartDefinition chart)
{
    private readonly Dictionary<string, (Node Node, long Size, int Depth)> _anchors = [];

    // Counts an alias as all that it stands for, so that a small file cannot unfold into a huge chart.
    private long _size;

    public static Node Read(string text, ChartDefinition chart)
    {
        try
        {
            var parser = new Parser(new StringReader(text));
            parser.Consume<StreamStart>();
            if (!parser.TryConsume<DocumentStart>(out _))
            {
                throw chart.Fatal(1, "the file has nothing but comments.");
            }

            var root = new YamlTree(parser, chart).ReadValue(0);
            parser.Consume<DocumentEnd>();
            return parser.TryConsume<DocumentStart>(out var second) && !(parser.Accept<Scalar>(out var rest) && rest.Value.Length == 0)
                ? throw chart.Fatal((int)second.Start.Line, "a second YAML document starts here. A file holds one chart.")
                : root;
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException)
        {
            throw chart.Fatal((int)((error as YamlException)?.Start.Line ?? 0), $"this is not valid YAML. {Text.Printable(error.Message)}");
        }
    }

    private static Node FromScalar(Scalar scalar, int line) => scalar.Style != ScalarStyle.Plain || !scalar.Tag.IsEmpty ? new(JsonValueKind.String, line, scalar.Value) : scalar.Value switch
    {
        "" or "~" or "null" or "Null" or "NULL" => new(JsonValueKind.Null, line),
        "true" or "True" or "TRUE" => new(JsonValueKind.True, line),
        "false" or "False" or "FALSE" => new(JsonValueKind.False, line),
        var text => new(NumberPattern().IsMatch(text) ? JsonValueKind.Number : JsonValueKind.String, line, text),
    };

    [GeneratedRegex(@"^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?\z")]
    private static partial Regex NumberPattern();

    private Node ReadValue(int depth)
    {
        var line = (int)parser.Current!.Start.Line;
        if (parser.TryConsume<AnchorAlias>(out var alias))
        {
            var (known, size, height) = _anchors.TryGetValue(alias.Value.Value, out var found) ? found : throw chart.Fatal(line, $"no anchor above is named {Text.Quote(alias.Value.Value)}.");
            Grow(size, depth + height, line);
            return known;
        }

        var (start, before) = (parser.Consume<NodeEvent>(), _size);
        Grow(1 + ((start as Scalar)?.Value.Length ?? 0), depth, line);
        if (!start.Tag.IsEmpty && start.Tag.Value != "tag:yaml.org,2002:str")
        {
            chart.Error(line, $"the YAML tag {Text.Quote(start.Tag.Value)} is not supported. If this is an expression that starts with !, put it in quotes.");
        }

        var node = start switch { Scalar scalar => FromScalar(scalar, line), SequenceStart => ReadSequence(line, depth), _ => ReadMapping(line, depth) };
        if (!start.Anchor.IsEmpty)
        {
            _anchors[start.Anchor.Value] = (node, _size - before, node.Depth());
        }

        return node;
    }

    private void Grow(long size, int depth, int line)
    {
        if ((_size += size) > ChartFiles.MaxBytes || depth >= Node.MaxDepth)
        {
            throw chart.Fatal(line, depth >= Node.MaxDepth ? Node.TooDeep : $"with its aliases unfolded, the chart is larger than the limit of {ChartFiles.MaxBytes >> 20} MiB.");
        }
    }

    private Node ReadSequence(int line, int depth)
    {
        var node = new Node(JsonValueKind.Array, line);
        while (!parser.TryConsume<SequenceEnd>(out _))
        {
            node.Items.Add(ReadValue(depth + 1));
        }

        return node;
    }

    private Node ReadMapping(int line, int depth)
    {
        var node = new Node(JsonValueKind.Object, line);
        List<Node> merged = [];
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            var key = parser.TryConsume<Scalar>(out var scalar) ? scalar : throw chart.Fatal((int)parser.Current!.Start.Line, "a key must be text. Put one that starts with * in quotes.");
            Grow(key.Value.Length, depth, line);
            var value = ReadValue(depth + 1) with { Line = (int)key.Start.Line };
            if (key is { Value: "<<", Style: ScalarStyle.Plain })
            {
                merged.AddRange(value.OneOrMany);
            }
            else
            {
                node.Add(key.Value, value, chart);
            }
        }

        foreach (var (key, value) in merged.SelectMany(other => chart.AsObject(other, "what \"<<\" merges")))
        {
            node.Members.TryAdd(key, value);
        }

        return node;
    }
}
