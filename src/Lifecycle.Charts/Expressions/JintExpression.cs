using Acornima.Ast;
using Jint;
using Jint.Native;
using Jint.Native.Json;
using Jint.Runtime;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Reading;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using ParseErrorException = Acornima.ParseErrorException;

namespace Lifecycle.Charts.Expressions;

/// <summary>An expression that Jint evaluates.</summary>
internal sealed class JintExpression : Expression
{
    private readonly Prepared<Script> _script;

    // The same with its long numbers written as BigInts, if it spells out any.
    private readonly Prepared<Script>? _exactScript;
    private readonly bool _mayMakeLongNumbers;
    private readonly ExpressionScope _scope;
    private readonly string _what;
    private readonly int _line;

    private JintExpression(Prepared<Script> script, Prepared<Script>? exactScript, string source, int line, string what)
    {
        _script = script;
        _exactScript = exactScript;
        _scope = new(source);
        _line = line;
        _what = what;
        _mayMakeLongNumbers = exactScript is not null || _scope.Mentions("BigInt") || _scope.Mentions("parse");
    }

    public override bool IsValid => _script.IsValid;

    public static JintExpression Prepare(string source, int line, string what, ChartDefinition chart)
    {
        try
        {
            // Parsed bare first, so that text such as "a) + (b" cannot pass for one expression.
            var tree = new Acornima.Parser().ParseExpression(source, strict: true);
            var exactSource = LongNumbers.WithExactLiterals(source, tree);
            chart.Edition = Edition.Second;

            var script = ScriptOf(source);
            Prepared<Script>? exactScript = exactSource == source ? null : ScriptOf(exactSource);
            return new(script, exactScript, source, line, what);
        }
        catch (Exception error)
            when (error is ParseErrorException or ScriptPreparationException or InsufficientExecutionStackException)
        {
            chart.Error(
                line,
                $"{what} has {Text.Quote(source)}, which is not a JavaScript expression: "
                + $"{Text.Printable(WhyUnparsed(error))}. Text goes in single quotes.");
            return new(script: default, exactScript: null, source, line, what);
        }
    }

    public override bool Test(Macrostep macrostep, JsonData parameters = default) =>
        Evaluate(macrostep, parameters, (_, value) => TypeConverter.ToBoolean(value));

    public override JsonData Data(Macrostep macrostep, JsonData parameters = default) =>
        Evaluate(macrostep, parameters, ToData);

    public override string String(Macrostep macrostep) =>
        Evaluate(macrostep, parameters: default, (_, value) => ToText(value));

    public override TimeSpan Delay(Macrostep macrostep) =>
        Evaluate(macrostep, parameters: default, (_, value) => ToDelay(value));

    private static Prepared<Script> ScriptOf(string source) => Engine.PrepareScript($"({source}\n)", strict: true);

    private static string WhyUnparsed(Exception error)
    {
        var parseError = error as ParseErrorException ?? error.InnerException as ParseErrorException;
        return parseError?.Description ?? "It is nested too deep";
    }

    private static JsonData ToData(Engine engine, JsValue value)
    {
        var serialized = new JsonSerializer(engine).Serialize(value);
        return serialized is JsString json ? JsonData.Parse(json.ToString()) : default;
    }

    private static string ToText(JsValue value)
    {
        if (value is not JsString text)
        {
            throw new FormatException($"it gave {value}, where text was expected");
        }

        return text.ToString();
    }

    private static TimeSpan ToDelay(JsValue value)
    {
        if (value.IsNumber())
        {
            var milliseconds = value.AsNumber();
            if (milliseconds >= 0 && milliseconds <= DeadlineRules.MaxDelay.TotalMilliseconds)
            {
                return TimeSpan.FromTicks((long)Math.Round(milliseconds * TimeSpan.TicksPerMillisecond));
            }
        }

        if (value.IsString() && Durations.TryParse(value.AsString(), out var delay) && delay <= DeadlineRules.MaxDelay)
        {
            return delay;
        }

        throw new FormatException($"it gave {value}, but a delay is milliseconds or a duration, from 0 to 100 years");
    }

    private static JsValue RunWithinMemoryLimit(Engine engine, in Prepared<Script> script)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        var value = engine.Evaluate(script);

        // Jint looks between statements, and so not after the last.
        if (GC.GetAllocatedBytesForCurrentThread() - before > Sandbox.MaxMemoryBytes)
        {
            throw new MemoryLimitExceededException("");
        }

        return value;
    }

    private T Evaluate<T>(Macrostep macrostep, JsonData parameters, Func<Engine, JsValue, T> convert)
    {
        ScriptData? data = null;
        try
        {
            using var engine = Sandbox.Create();
            var keepsDigits = macrostep.Edition >= Edition.Second;
            data = new(engine, keepsDigits);
            if (keepsDigits && _mayMakeLongNumbers)
            {
                data.ExpectLongNumbers();
            }

            _scope.Bind(engine, data, macrostep, parameters);
            var script = keepsDigits && _exactScript is { } exact ? exact : _script;
            var value = RunWithinMemoryLimit(engine, script);
            return convert(engine, value);
        }
        catch (Exception error)
        {
            var advice = data is { MayHaveLongNumbers: true } ? LongNumbers.AdviceOn(error) : "";
            var message = $"{_what} (line {_line}) failed: {Sandbox.Explain(error)}.{advice}";
            throw new ExpressionException(message, _line, Sandbox.IsLimit(error));
        }
    }
}
