using Jint;
using Jint.Native;
using Jint.Runtime;
using Jint.Runtime.Interop;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;

namespace Lifecycle.Charts.Expressions;

/// <summary>
/// Gives an expression the names that it can see. Only what its text mentions is parsed and bound.
/// That also lets the chart reuse macrosteps that depend on neither context nor data.
/// </summary>
/// <param name="source">The expression's text.</param>
internal sealed class ExpressionScope(string source)
{
    // SCXML requires these fields of an event, though a chart here has nothing to put in them.
    private static readonly string[] UnusedEventFields = ["sendid", "origin", "origintype", "invokeid"];

    public bool Mentions(string name) => source.Contains(name, StringComparison.Ordinal);

    public void Bind(Engine engine, ScriptData data, Macrostep macrostep, JsonData parameters)
    {
        if (Mentions("In"))
        {
            BindIn(engine, macrostep);
        }

        if (macrostep.Chart.Dialect == Dialect.Scxml)
        {
            BindScxmlNames(engine, data, macrostep);
        }
        else
        {
            BindXStateNames(engine, data, macrostep, parameters);
        }
    }

    private static void BindIn(Engine engine, Macrostep macrostep)
    {
        var isIn = new ClrFunction(
            engine, "In", (_, arguments) => macrostep.IsIn(TypeConverter.ToString(arguments.At(0))));
        engine.SetValue("In", isIn);
    }

    private static void BindConstant(Engine engine, string name, JsValue value) =>
        engine.Global.FastSetProperty(name, new(value, writable: false, enumerable: false, configurable: false));

    private static void BindScxmlEvent(Engine engine, ScriptData data, Macrostep macrostep)
    {
        var e = new JsObject(engine);
        e.Set("name", macrostep.Event.Type);
        e.Set("type", ScxmlEventTypeOf(macrostep));
        e.Set("data", data.Parse(macrostep.Event.Data));
        foreach (var field in UnusedEventFields)
        {
            e.Set(field, JsValue.Undefined);
        }

        var isStarting = macrostep.Event.Type == Macrostep.StartEvent;
        BindConstant(engine, "_event", isStarting ? JsValue.Undefined : e);
    }

    private static string ScxmlEventTypeOf(Macrostep macrostep)
    {
        if (!macrostep.EventIsInternal)
        {
            return "external";
        }

        return macrostep.Event.Type == Macrostep.ExecutionErrorEvent ? "platform" : "internal";
    }

    private void BindXStateNames(Engine engine, ScriptData data, Macrostep macrostep, JsonData parameters)
    {
        engine.SetValue("params", data.ParseObject(parameters));
        if (Mentions("context"))
        {
            engine.SetValue("context", data.ParseObject((JsonData)macrostep.Context!));
        }

        if (Mentions("event"))
        {
            var e = new JsObject(engine);
            e.Set("type", macrostep.Event.Type);
            e.Set("data", data.ParseObject(macrostep.Event.Data));
            engine.SetValue("event", e);
        }
    }

    private void BindScxmlNames(Engine engine, ScriptData data, Macrostep macrostep)
    {
        var chart = macrostep.Chart;
        if (chart.Variables.Exists(Mentions))
        {
            var model = data.ParseObject((JsonData)macrostep.Context!);
            foreach (var name in chart.Variables)
            {
                engine.SetValue(name, model.Get(name));
            }
        }

        // A machine does not know whose lifecycle it decides for, so all sessions have one id.
        BindConstant(engine, "_name", chart.Name);
        BindConstant(engine, "_sessionid", chart.Name);
        if (Mentions("_event"))
        {
            BindScxmlEvent(engine, data, macrostep);
        }
    }
}
