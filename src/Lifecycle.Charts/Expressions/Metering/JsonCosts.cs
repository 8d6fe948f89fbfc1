using Jint;
using Jint.Native;
using Jint.Native.Object;
using Jint.Runtime.Interop;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>
/// Meters the writing of JSON, by a replacer that is shown every value. One that is reached by many ways is written as
/// many times, so a small value can stand for any amount of text.
/// </summary>
internal sealed class JsonCosts(Budget budget)
{
    // The objects that are being written, outermost first.
    private readonly List<JsValue> _path = [];
    private double _characters;

    /// <param name="engine">The engine.</param>
    /// <param name="budget">Pays for it.</param>
    /// <param name="replace">Gives what to write for a holder and its key and value. By default, that value.</param>
    public static ClrFunction Replacer(Engine engine, Budget budget, Func<JsValue, JsValue[], JsValue>? replace = null)
    {
        var costs = new JsonCosts(budget);
        return new(engine, "", (holder, member) =>
        {
            var value = replace is null ? member[1] : replace(holder, member);
            costs.Count(holder, member[0], value);
            return value;
        });
    }

    public static void Stringify(BuiltInCall call)
    {
        var own = call[1];
        if (own is JsArray keys)
        {
            // A list of keys leaves no place for a replacer, so the same is first written with one, and thrown away.
            call.Original.Call(call[0], Replacer(call.Engine, call.Budget, (_, member) => Only(keys, member[1])));
            return;
        }

        call[1] = Replacer(call.Engine, call.Budget, own.IsCallable() ? own.Call : null);
    }

    private static JsValue Only(JsArray keys, JsValue value)
    {
        if (value is not ObjectInstance whole || Sizes.IsArray(value))
        {
            return value;
        }

        var part = new JsObject(whole.Engine);
        foreach (var key in keys)
        {
            part.CreateDataProperty(Sizes.TextOf(key), whole.Get(Sizes.TextOf(key)));
        }

        return part;
    }

    private void Count(JsValue holder, JsValue key, JsValue value)
    {
        budget.Check();
        while (_path.Count > 0 && !ReferenceEquals(_path[^1], holder))
        {
            _path.RemoveAt(_path.Count - 1);
        }

        if (value.IsObject())
        {
            _path.Add(value);
            Sizes.RequireDepth(_path.Count);
        }

        _characters += Sizes.Element + Sizes.LengthOf(key) + (value is JsString text ? text.Length : 0);
        Sizes.RequireRoom(_characters);
    }
}
