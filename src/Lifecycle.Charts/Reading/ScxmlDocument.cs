using System.Xml;
using System.Xml.Linq;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>An SCXML file's elements, without the markup that editors keep in namespaces of their own.</summary>
internal sealed class ScxmlDocument
{
    private const int MaxElementDepth = 2 * ChartDefinition.MaxDepth;

    private static readonly XNamespace Scxml = "http://www.w3.org/2005/07/scxml";
    private static readonly XmlReaderSettings Settings = new() { DtdProcessing = DtdProcessing.Prohibit, XmlResolver = null, IgnoreComments = true, IgnoreProcessingInstructions = true };

    private readonly ChartDefinition _chart;

    public ScxmlDocument(string text, ChartDefinition chart)
    {
        _chart = chart;

        // XML allows nothing before its declaration, but pasting leaves blank lines there.
        var start = text.Length - text.AsSpan().TrimStart().Length;
        var settings = Settings.Clone();
        settings.LineNumberOffset = text.AsSpan(0, start).Count('\n');
        try
        {
            using (var probe = XmlReader.Create(new StringReader(text[start..]), settings))
            {
                while (probe.Read())
                {
                    _ = probe.Depth <= MaxElementDepth ? 0 : throw chart.Fatal(((IXmlLineInfo)probe).LineNumber, Node.TooDeep);
                }
            }

            using var reader = XmlReader.Create(new StringReader(text[start..]), settings);
            Root = XDocument.Load(reader, LoadOptions.SetLineInfo).Root!;
        }
        catch (XmlException error)
        {
            throw error.LineNumber == 0 && text.IndexOf("<!DOCTYPE", StringComparison.Ordinal) is >= 0 and var at
                ? chart.Fatal(text.AsSpan(0, at).Count('\n') + 1, "<!DOCTYPE> is not supported: a chart has no DTD and no entities. Remove it.")
                : chart.Fatal(error.LineNumber, $"this is not valid XML. {Text.Printable(error.Message)}");
        }

        if (Root.Name.LocalName != "scxml" || !IsOurs(Root))
        {
            throw chart.Fatal(LineOf(Root), $"the root element must be <scxml> in the namespace {Scxml}, not {Text.Quote(Root.Name.ToString())}.");
        }
    }

    public XElement Root { get; }

    public static int LineOf(XObject node) => ((IXmlLineInfo)node).LineNumber;

    public static string Tag(XElement element) => $"<{element.Name.LocalName}>";

    public static string[] Words(XAttribute? attribute) => attribute?.Value.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries) ?? [];

    public static IEnumerable<XElement> Children(XElement element, string? name = null) =>
        element.Elements().Where(child => IsOurs(child) && (name is null || child.Name.LocalName == name));

    /// <summary>What an element says, whatever its layout and whatever an editor has added.</summary>
    public static string Meaning(XElement element) =>
        $"<{element.Name.LocalName}{string.Concat(Attributes(element).OrderBy(a => a.Name.LocalName, StringComparer.Ordinal).Select(a => $" {a}"))}>"
        + string.Concat(element.Nodes().OfType<XText>().Select(text => text.Value.Trim()).Concat(Children(element).Select(Meaning))) + "</>";

    /// <summary>Refuses each attribute and child that is not known, so that nothing is silently dropped.</summary>
    public void AllowOnly(XElement element, string[] attributes, string[] children)
    {
        foreach (var attribute in Attributes(element).Where(a => !attributes.Contains(a.Name.LocalName)))
        {
            _chart.Error(LineOf(attribute), $"the attribute {Text.Quote(attribute.Name.LocalName)} of {Tag(element)} is not supported.{Text.Suggest(attribute.Name.LocalName, attributes)}");
        }

        foreach (var child in Children(element).Where(c => !children.Contains(c.Name.LocalName)))
        {
            _chart.Error(LineOf(child), $"{Tag(child)} is not supported in {Tag(element)}.{Text.Suggest(child.Name.LocalName, children)}");
        }
    }

    public string Required(XElement element, string attribute)
    {
        if (element.Attribute(attribute) is null)
        {
            _chart.Error(LineOf(element), $"{Tag(element)} needs the attribute {Text.Quote(attribute)}.");
        }

        return element.Attribute(attribute)?.Value ?? attribute;
    }

    /// <summary>Refuses an attribute's value unless it is one of these.</summary>
    public string? OneOf(XElement element, string attribute, params string[] values)
    {
        if (element.Attribute(attribute) is { } given && !values.Contains(given.Value))
        {
            _chart.Error(LineOf(given), $"{attribute}={Text.Quote(given.Value)} is not supported on {Tag(element)}. It can be {string.Join(" or ", values.Select(Text.Quote))}.");
        }

        return element.Attribute(attribute)?.Value;
    }

    private static bool IsOurs(XElement element) => element.Name.Namespace == Scxml || element.Name.Namespace == XNamespace.None;

    private static IEnumerable<XAttribute> Attributes(XElement element) =>
        element.Attributes().Where(attribute => !attribute.IsNamespaceDeclaration && attribute.Name.Namespace == XNamespace.None);
}
