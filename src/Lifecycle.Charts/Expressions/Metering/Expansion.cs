using Jint;
using Jint.Native;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>Adds up what nested arrays come to when they are written out, and stops as soon as that is too much.</summary>
/// <param name="budget">Pays for the adding.</param>
/// <param name="countsText">Whether text is copied or read too, and not only pointed at.</param>
/// <param name="start">The characters to count from.</param>
internal sealed class Expansion(Budget budget, bool countsText, double start = 0)
{
    private readonly HashSet<JsValue> _path = new(ReferenceEqualityComparer.Instance);
    private int _depth;
    private double _characters = start;

    /// <param name="list">An array, or something like one.</param>
    /// <param name="depth">How many levels of the arrays inside it are written out.</param>
    public void Add(JsValue list, double depth = double.PositiveInfinity)
    {
        // As text, an array inside itself is empty.
        if (countsText && _path.Contains(list))
        {
            return;
        }

        budget.Check();
        Sizes.RequireDepth(_depth);
        var length = Sizes.LengthOf(list);
        Count(length * Sizes.Element);

        _path.Add(list);
        _depth++;
        for (var i = 0; i < length && list.IsObject(); i++)
        {
            AddElement(list.Get(i), depth);
        }

        _depth--;
        _path.Remove(list);
    }

    private void AddElement(JsValue element, double depth)
    {
        if (element is JsString text && countsText)
        {
            Count(text.Length);
        }
        else if (depth > 0 && Sizes.IsArray(element))
        {
            Add(element, depth - 1);
        }
        else if (countsText && (element.IsBigInt() || element.IsObject()))
        {
            budget.Check();
            Count(Sizes.TextOf(element).Length);
        }
    }

    private void Count(double characters)
    {
        _characters += characters;
        Sizes.RequireRoom(_characters);
    }
}
