using Jint;
using Jint.Native;
using Jint.Runtime;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>
/// What the methods of arrays would cost. An array can hold one long text or one other array many times over, so it
/// may stand for far more than the memory that it takes.
/// </summary>
internal static class ArrayCosts
{
    public static void Join(BuiltInCall call)
    {
        var separators = call[0].IsUndefined() ? 0 : Sizes.TextOf(call[0]).Length * Sizes.LengthOf(call.This);
        new Expansion(call.Budget, countsText: true, start: separators).Add(call.This);
    }

    /// <summary>A template's parts are joined by its values.</summary>
    public static void Raw(BuiltInCall call)
    {
        var expansion = new Expansion(call.Budget, countsText: true);
        expansion.Add(new JsArray(call.Engine, call.Arguments));
        if (call[0].IsObject())
        {
            expansion.Add(call[0].Get("raw"));
        }
    }

    /// <summary>Whatever goes over the array next may read the whole text at each element.</summary>
    public static void Fill(BuiltInCall call)
    {
        if (call[0] is JsString text)
        {
            Sizes.RequireRoom(text.Length * Sizes.LengthOf(call.This));
        }
    }

    /// <summary>Requires that the text in an array can be hashed or parsed in good time.</summary>
    public static void RequireReadable(JsArray members)
    {
        Sizes.RequireRoom((double)members.Length * Sizes.Element);
        double characters = 0;
        for (var i = 0u; i < members.Length; i++)
        {
            // Of a pair, the key is read.
            var member = members[i] is JsArray { Length: 2 } pair ? pair[0] : members[i];
            characters += member is JsString text ? text.Length : 0;
        }

        Sizes.RequireRoom(characters);
    }

    public static void Flat(BuiltInCall call)
    {
        var depth = call[0].IsUndefined() ? 1 : TypeConverter.ToIntegerOrInfinity(call[0]);
        new Expansion(call.Budget, countsText: false).Add(call.This, depth);
    }

    public static void Concat(BuiltInCall call)
    {
        var elements = call.Arguments.OfType<JsArray>().Sum(Sizes.LengthOf);
        Sizes.RequireRoom(elements * Sizes.Element);
    }

    /// <summary>With no function to compare them, the elements are compared as text.</summary>
    public static void Sort(BuiltInCall call)
    {
        if (call[0].IsUndefined())
        {
            new Expansion(call.Budget, countsText: true).Add(call.This);
        }

        Callbacks.MeterFirst(call);
    }

    public static void Search(BuiltInCall call)
    {
        if (call[0] is JsString sought)
        {
            Sizes.RequireSearchable(sought.Length * Sizes.LengthOf(call.This));
        }
    }
}
