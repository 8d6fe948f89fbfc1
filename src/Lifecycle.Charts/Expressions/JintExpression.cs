using Acornima.Ast;
using Jint;
using Jint.Native;
using Jint.Native.Json;
using Jint.Runtime;
using Jint.Runtime.Interop;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Reading;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Expressions;

/// <summary>An expression that Jint evaluates.</summary>
internal sealed class JintExpression : Expression
{
    private readonly Prepared<Script> _script;
    private readonly Prepared<Script>? _exactScript;
    private readonly bool _mayMakeLongNumbers;
    private readonly string _source;
    private readonly string _what;
    private readonly int _line;

    private JintExpression(Prepared<Script> script, Prepared<Script>? exactScript, string source, int line, string what)
    {
        (_script, _exactScript, _source, _line, _what) = (script, exactScript, source, line, what);
        _mayMakeLongNumbers = exactScript is not null || Mentions("BigInt") || Mentions("parse");
    }

    public override bool IsValid => _script.IsValid;

    public static JintExpression Prepare(string source, int line, string what, ChartDefinition chart)
    {
        try
        {
            // Parsed bare first, so that text such as "a) + (b" cannot pass for one expression.
            var tree = new Acornima.Parser().ParseExpression(source, strict: true);
            var exact = LongNumbers.WithExactLiterals(source, tree);
            chart.Edition = Edition.Second;
            return new(ScriptOf(source), exact == source ? null : ScriptOf(exact), source, line, what);
        }
        catch (Exception error) when (error is Acornima.ParseErrorException or ScriptPreparationException or InsufficientExecutionStackException)
        {
            var cause = (error as Acornima.ParseErrorException ?? error.InnerException as Acornima.ParseErrorException)?.Description ?? "It is nested too deep";
            chart.Error(line, $"{what} has {Text.Quote(source)}, which is not a JavaScript expression: {Text.Printable(cause)}. Text goes in single quotes.");
            return new(default, null, source, line, what);
        }
    }

    public override bool Test(Macrostep step, JsonData parameters = default) => Evaluate(step, parameters, (_, value) => TypeConverter.ToBoolean(value));

    public override JsonData Data(Macrostep step, JsonData parameters = default) =>
        Evaluate(step, parameters, (engine, value) => new JsonSerializer(engine).Serialize(value) is JsString json ? JsonData.Parse(json.ToString()) : default);

    public override string String(Macrostep step) =>
        Evaluate(step, default, (_, value) => value is JsString text ? text.ToString() : throw new FormatException($"it gave {value}, where text was expected"));

    public override TimeSpan Delay(Macrostep step) => Evaluate(step, default, (_, value) =>
        value.IsNumber() && value.AsNumber() is >= 0 and var ms && ms <= DeadlineRules.MaxDelay.TotalMilliseconds ? TimeSpan.FromTicks((long)Math.Round(ms * TimeSpan.TicksPerMillisecond))
        : value.IsString() && Durations.TryParse(value.AsString(), out var delay) && delay <= DeadlineRules.MaxDelay ? delay
        : throw new FormatException($"it gave {value}, but a delay is milliseconds or a duration, from 0 to 100 years"));

    private static Prepared<Script> ScriptOf(string source) => Engine.PrepareScript($"({source}\n)", strict: true);

    private T Evaluate<T>(Macrostep step, JsonData parameters, Func<Engine, JsValue, T> convert)
    {
        ScriptData? data = null;
        try
        {
            using var engine = Sandbox.Create();
            var keepsDigits = step.Edition >= Edition.Second;
            data = new(engine, keepsDigits);
            if (keepsDigits && _mayMakeLongNumbers)
            {
                data.ExpectLongNumbers();
            }

            Bind(engine, data, step, parameters);
            var before = GC.GetAllocatedBytesForCurrentThread();
            var value = engine.Evaluate(keepsDigits ? _exactScript ?? _script : _script);

            // Jint looks between statements, and so not after the last.
            if (GC.GetAllocatedBytesForCurrentThread() - before > Sandbox.MaxMemoryBytes)
            {
                throw new MemoryLimitExceededException("");
            }

            return convert(engine, value);
        }
        catch (Exception error)
        {
            var advice = data is { MayHaveLongNumbers: true } ? LongNumbers.AdviceOn(error) : "";
            var message = $"{_what} (line {_line}) failed: {Sandbox.Explain(error)}.{advice}";
            throw new ExpressionException(message, _line, Sandbox.IsLimit(error));
        }
    }

    // Only what the text mentions is parsed and bound. That also lets the engine reuse steps that depend on neither context nor data.
    private void Bind(Engine engine, ScriptData data, Macrostep step, JsonData parameters)
    {
        if (Mentions("In"))
        {
            engine.SetValue("In", new ClrFunction(engine, "In", (_, arguments) => step.IsIn(TypeConverter.ToString(arguments.At(0)))));
        }

        if (step.Chart.Dialect == Dialect.Scxml)
        {
            BindDataModel(engine, data, step);
            return;
        }

        engine.SetValue("params", data.ParseObject(parameters));
        if (Mentions("context"))
        {
            engine.SetValue("context", data.ParseObject((JsonData)step.Context!));
        }

        if (Mentions("event"))
        {
            var e = new JsObject(engine);
            e.Set("type", step.Event.Type);
            e.Set("data", data.ParseObject(step.Event.Data));
            engine.SetValue("event", e);
        }
    }

    private void BindDataModel(Engine engine, ScriptData data, Macrostep step)
    {
        if (step.Chart.Variables.Exists(Mentions))
        {
            var model = data.ParseObject((JsonData)step.Context!);
            step.Chart.Variables.ForEach(name => engine.SetValue(name, model.Get(name)));
        }

        // A machine does not know whose lifecycle it decides for, so all sessions have one id.
        Constant("_name", step.Chart.Name);
        Constant("_sessionid", step.Chart.Name);
        if (Mentions("_event"))
        {
            var e = new JsObject(engine);
            e.Set("name", step.Event.Type);
            e.Set("type", !step.EventIsInternal ? "external" : step.Event.Type == "error.execution" ? "platform" : "internal");
            e.Set("data", data.Parse(step.Event.Data));
            Array.ForEach(["sendid", "origin", "origintype", "invokeid"], field => e.Set(field, JsValue.Undefined));
            Constant("_event", step.Event.Type == Macrostep.StartEvent ? JsValue.Undefined : e);
        }

        void Constant(string name, JsValue value) => engine.Global.FastSetProperty(name, new(value, writable: false, enumerable: false, configurable: false));
    }

    private bool Mentions(string name) => _source.Contains(name, StringComparison.Ordinal);
}
