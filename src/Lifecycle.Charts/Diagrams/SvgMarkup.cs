using System.Globalization;
using System.Xml.Linq;

namespace Lifecycle.Charts.Diagrams;

/// <summary>Makes SVG's elements and numbers.</summary>
internal static class SvgMarkup
{
    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    public static string Number(double number) => Math.Round(number, 1).ToString(CultureInfo.InvariantCulture);

    /// <param name="name">The element's name.</param>
    /// <param name="attributes">An object with a property for each, and _ for -. A null one is left out.</param>
    /// <param name="content">Its children, its text or more attributes.</param>
    public static XElement Element(string name, object attributes, params object?[] content)
    {
        var element = new XElement(Svg + name);
        foreach (var property in attributes.GetType().GetProperties())
        {
            if (property.GetValue(attributes) is { } value)
            {
                var written = value is double number ? Number(number) : value;
                element.Add(new XAttribute(property.Name.Replace('_', '-'), written));
            }
        }

        element.Add(content);
        return element;
    }
}
