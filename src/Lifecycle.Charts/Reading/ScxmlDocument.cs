using System.Xml;
using System.Xml.Linq;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>An SCXML file's elements, without the markup that editors keep in namespaces of their own.</summary>
internal sealed class ScxmlDocument
{
    private const int MaxElementDepth = 2 * ChartDefinition.MaxDepth;

    // The standard has these, and none of them would add a state or an arrow to a diagram.
    private static readonly string[] UndrawnElements = ["script", "foreach", "invoke"];

    private static readonly XNamespace Scxml = "http://www.w3.org/2005/07/scxml";
    private static readonly XmlReaderSettings Settings = new()
    {
        DtdProcessing = DtdProcessing.Prohibit,
        XmlResolver = null,
        IgnoreComments = true,
        IgnoreProcessingInstructions = true,
    };

    private readonly ChartDefinition _chart;

    public ScxmlDocument(string text, ChartDefinition chart)
    {
        _chart = chart;
        Root = Load(text, chart);
        if (Root.Name.LocalName != "scxml" || !IsOurs(Root))
        {
            throw chart.Fatal(
                LineOf(Root),
                $"the root element must be <scxml> in the namespace {Scxml}, not {Text.Quote(Root.Name.ToString())}.");
        }
    }

    public XElement Root { get; }

    public static int LineOf(XObject node) => ((IXmlLineInfo)node).LineNumber;

    public static string Tag(XElement element) => $"<{element.Name.LocalName}>";

    public static string[] Words(XAttribute? attribute) => attribute is null ? [] : Words(attribute.Value);

    /// <summary>The parts of a text between its white space.</summary>
    public static string[] Words(string text) => text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    public static IEnumerable<XElement> Children(XElement element, string? name = null) =>
        element.Elements().Where(child => IsOurs(child) && (name is null || child.Name.LocalName == name));

    /// <summary>What an element says, whatever its layout and whatever an editor has added.</summary>
    public static string Meaning(XElement element)
    {
        var sorted = Attributes(element).OrderBy(attribute => attribute.Name.LocalName, StringComparer.Ordinal);
        var attributes = string.Concat(sorted.Select(attribute => $" {attribute}"));
        var texts = string.Concat(element.Nodes().OfType<XText>().Select(text => text.Value.Trim()));
        var children = string.Concat(Children(element).Select(Meaning));
        return $"<{element.Name.LocalName}{attributes}>{texts}{children}</>";
    }

    /// <summary>Refuses each attribute and child that is not known, so that nothing is silently dropped.</summary>
    public void AllowOnly(XElement element, string[] attributes, string[] children)
    {
        foreach (var attribute in Attributes(element))
        {
            var name = attribute.Name.LocalName;
            if (!attributes.Contains(name))
            {
                _chart.Error(
                    LineOf(attribute),
                    $"the attribute {Text.Quote(name)} of {Tag(element)} is not supported."
                    + Text.Suggest(name, attributes));
            }
        }

        foreach (var child in Children(element))
        {
            var name = child.Name.LocalName;
            if (!children.Contains(name))
            {
                _chart.Report(
                    ProblemLevel.Error,
                    LineOf(child),
                    $"{Tag(child)} is not supported in {Tag(element)}.{Text.Suggest(name, children)}",
                    isDetail: UndrawnElements.Contains(name));
            }
        }
    }

    /// <summary>An attribute's value. If it is missing, that is reported, and its name stands in for it.</summary>
    public string Required(XElement element, string attribute)
    {
        if (element.Attribute(attribute) is { } given)
        {
            return given.Value;
        }

        _chart.Error(LineOf(element), $"{Tag(element)} needs the attribute {Text.Quote(attribute)}.");
        return attribute;
    }

    /// <summary>Refuses an attribute's value unless it is one of these.</summary>
    public string? OneOf(XElement element, string attribute, params string[] values)
    {
        if (element.Attribute(attribute) is not { } given)
        {
            return null;
        }

        if (!values.Contains(given.Value))
        {
            var choices = string.Join(" or ", values.Select(Text.Quote));
            _chart.Error(
                LineOf(given),
                $"{attribute}={Text.Quote(given.Value)} is not supported on {Tag(element)}. It can be {choices}.");
        }

        return given.Value;
    }

    private static XElement Load(string text, ChartDefinition chart)
    {
        // XML allows nothing before its declaration, but pasting leaves blank lines there.
        var xml = text.TrimStart();
        var settings = Settings.Clone();
        settings.LineNumberOffset = text.AsSpan(0, text.Length - xml.Length).Count('\n');
        try
        {
            CheckDepth(xml, settings, chart);
            using var reader = XmlReader.Create(new StringReader(xml), settings);
            return XDocument.Load(reader, LoadOptions.SetLineInfo).Root!;
        }
        catch (XmlException error)
        {
            throw Explain(error, text, chart);
        }
    }

    private static void CheckDepth(string xml, XmlReaderSettings settings, ChartDefinition chart)
    {
        using var reader = XmlReader.Create(new StringReader(xml), settings);
        while (reader.Read())
        {
            if (reader.Depth > MaxElementDepth)
            {
                throw chart.Fatal(((IXmlLineInfo)reader).LineNumber, Node.TooDeep);
            }
        }
    }

    private static ChartException Explain(XmlException error, string text, ChartDefinition chart)
    {
        // The parser gives no line when it refuses a DTD.
        var doctype = text.IndexOf("<!DOCTYPE", StringComparison.Ordinal);
        if (error.LineNumber == 0 && doctype >= 0)
        {
            var line = text.AsSpan(0, doctype).Count('\n') + 1;
            return chart.Fatal(line, "<!DOCTYPE> is not supported: a chart has no DTD and no entities. Remove it.");
        }

        return chart.Fatal(error.LineNumber, $"this is not valid XML. {Text.Printable(error.Message)}");
    }

    private static bool IsOurs(XElement element) =>
        element.Name.Namespace == Scxml || element.Name.Namespace == XNamespace.None;

    private static IEnumerable<XAttribute> Attributes(XElement element) => element.Attributes()
        .Where(attribute => !attribute.IsNamespaceDeclaration && attribute.Name.Namespace == XNamespace.None);
}
