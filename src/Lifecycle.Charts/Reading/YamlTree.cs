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
    private const string StringTag = "tag:yaml.org,2002:str";

    private readonly Dictionary<string, Anchor> _anchors = [];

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
            RefuseSecondDocument(parser, chart);
            return root;
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException)
        {
            var line = error is YamlException yaml ? (int)yaml.Start.Line : 0;
            throw chart.Fatal(line, $"this is not valid YAML. {Text.Printable(error.Message)}");
        }
    }

    private static void RefuseSecondDocument(Parser parser, ChartDefinition chart)
    {
        if (!parser.TryConsume<DocumentStart>(out var second))
        {
            return;
        }

        var isEmpty = parser.Accept<Scalar>(out var content) && content.Value.Length == 0;
        if (!isEmpty)
        {
            throw chart.Fatal(LineOf(second), "a second YAML document starts here. A file holds one chart.");
        }
    }

    private static int LineOf(ParsingEvent part) => (int)part.Start.Line;

    private static Node FromScalar(Scalar scalar, int line)
    {
        var text = scalar.Value;
        if (scalar.Style != ScalarStyle.Plain || !scalar.Tag.IsEmpty)
        {
            return new(JsonValueKind.String, line, text);
        }

        return text switch
        {
            "" or "~" or "null" or "Null" or "NULL" => new(JsonValueKind.Null, line),
            "true" or "True" or "TRUE" => new(JsonValueKind.True, line),
            "false" or "False" or "FALSE" => new(JsonValueKind.False, line),
            _ when NumberPattern().IsMatch(text) => new(JsonValueKind.Number, line, text),
            _ => new(JsonValueKind.String, line, text),
        };
    }

    [GeneratedRegex(@"^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?\z")]
    private static partial Regex NumberPattern();

    private Node ReadValue(int depth)
    {
        var line = LineOf(parser.Current!);
        if (parser.TryConsume<AnchorAlias>(out var alias))
        {
            return Unfold(alias.Value.Value, line, depth);
        }

        var start = parser.Consume<NodeEvent>();
        var sizeBefore = _size;
        var textLength = (start as Scalar)?.Value.Length ?? 0;
        Grow(1 + textLength, depth, line);
        CheckTag(start.Tag, line);

        var node = start switch
        {
            Scalar scalar => FromScalar(scalar, line),
            SequenceStart => ReadSequence(line, depth),
            _ => ReadMapping(line, depth),
        };
        if (!start.Anchor.IsEmpty)
        {
            _anchors[start.Anchor.Value] = new(node, _size - sizeBefore, node.Depth());
        }

        return node;
    }

    /// <summary>The node that an alias stands for.</summary>
    private Node Unfold(string name, int line, int depth)
    {
        if (!_anchors.TryGetValue(name, out var anchor))
        {
            throw chart.Fatal(line, $"no anchor above is named {Text.Quote(name)}.");
        }

        Grow(anchor.Size, depth + anchor.Depth, line);
        return anchor.Node;
    }

    private void CheckTag(TagName tag, int line)
    {
        if (!tag.IsEmpty && tag.Value != StringTag)
        {
            chart.Error(
                line,
                $"the YAML tag {Text.Quote(tag.Value)} is not supported. "
                + "If this is an expression that starts with !, put it in quotes.");
        }
    }

    /// <summary>Counts a part of the chart, and stops the reading if the chart is then too deep or too large.</summary>
    private void Grow(long size, int depth, int line)
    {
        _size += size;
        if (depth >= Node.MaxDepth)
        {
            throw chart.Fatal(line, Node.TooDeep);
        }

        if (_size > ChartFiles.MaxBytes)
        {
            throw chart.Fatal(
                line,
                $"with its aliases unfolded, the chart is larger than the limit of {ChartFiles.MaxMebibytes} MiB.");
        }
    }

    private Node ReadSequence(int line, int depth)
    {
        var node = new Node(JsonValueKind.Array, line);
        while (!parser.TryConsume<SequenceEnd>(out _))
        {
            var item = ReadValue(depth + 1);
            node.Items.Add(item);
        }

        return node;
    }

    private Node ReadMapping(int line, int depth)
    {
        var node = new Node(JsonValueKind.Object, line);
        List<Node> toMerge = [];
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            var key = ReadKey();
            Grow(key.Value.Length, depth, line);
            var value = ReadValue(depth + 1) with { Line = LineOf(key) };
            if (key is { Value: "<<", Style: ScalarStyle.Plain })
            {
                toMerge.AddRange(value.OneOrMany);
            }
            else
            {
                node.Add(key.Value, value, chart);
            }
        }

        // These come last, so that the mapping's own keys win.
        foreach (var other in toMerge)
        {
            foreach (var (key, value) in chart.AsObject(other, "what \"<<\" merges"))
            {
                node.Members.TryAdd(key, value);
            }
        }

        return node;
    }

    private Scalar ReadKey()
    {
        if (!parser.TryConsume<Scalar>(out var key))
        {
            throw chart.Fatal(LineOf(parser.Current!), "a key must be text. Put one that starts with * in quotes.");
        }

        return key;
    }

    /// <summary>A node that aliases may stand for, and what each of them adds to the chart's size and depth.</summary>
    private readonly record struct Anchor(Node Node, long Size, int Depth);
}
