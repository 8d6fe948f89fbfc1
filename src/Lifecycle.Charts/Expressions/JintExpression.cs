using System.Text.RegularExpressions;
using Acornima.Ast;
using Jint;
using Jint.Native;
using Jint.Native.Json;
using Jint.Runtime;
using Lifecycle.Charts.Expressions.Metering;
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
    // Null if it did not parse.
    private readonly MeteredScript? _script;

    // The same with its long numbers written as BigInts, if it spells out any.
    private readonly MeteredScript? _exactScript;
    private readonly bool _mayMakeLongNumbers;
    private readonly ExpressionScope _scope;
    private readonly string _what;
    private readonly int _line;

    private JintExpression(MeteredScript? script, MeteredScript? exactScript, string source, int line, string what)
    {
        _script = script;
        _exactScript = exactScript;
        _scope = new(source);
        _line = line;
        _what = what;
        _mayMakeLongNumbers = exactScript is not null || _scope.Mentions("BigInt") || _scope.Mentions("parse");
    }

    public override bool IsValid => _script is not null;

    public static JintExpression Prepare(string source, int line, string what, ChartDefinition chart)
    {
        try
        {
            // Parsed bare first, so that text such as "a) + (b" cannot pass for one expression.
            var tree = new Acornima.Parser().ParseExpression(source, strict: true);
            var exactSource = LongNumbers.WithExactLiterals(source, tree);
            chart.Edition = Edition.Second;

            var exactScript = exactSource == source ? null : new MeteredScript(exactSource);
            return new(new(source), exactScript, source, line, what);
        }
        catch (Exception error)
            when (error is ParseErrorException or ScriptPreparationException or InsufficientExecutionStackException)
        {
            chart.Error(
                line,
                $"{what} has {Text.Quote(source)}, which is not a JavaScript expression: "
                + $"{Text.Printable(WhyUnparsed(error))}. Text goes in single quotes.");
            return new(script: null, exactScript: null, source, line, what);
        }
    }

    public override bool Test(Macrostep macrostep, JsonData parameters = default) =>
        Evaluate(macrostep, parameters, (_, value, _) => TypeConverter.ToBoolean(value));

    public override JsonData Data(Macrostep macrostep, JsonData parameters = default) =>
        Evaluate(macrostep, parameters, ToData);

    public override string String(Macrostep macrostep) =>
        Evaluate(macrostep, parameters: default, (_, value, _) => ToText(value));

    public override TimeSpan Delay(Macrostep macrostep) =>
        Evaluate(macrostep, parameters: default, (_, value, _) => ToDelay(value));

    private static string WhyUnparsed(Exception error)
    {
        var parseError = error as ParseErrorException ?? error.InnerException as ParseErrorException;
        return parseError?.Description ?? "It is nested too deep";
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

    private static JsValue RunWithinMemoryLimit(Engine engine, in Prepared<Script> script, Allowance allowance)
    {
        var before = GC.GetAllocatedBytesForCurrentThread();
        var value = engine.Evaluate(script);

        // Jint looks between statements, and so not after the last.
        if (GC.GetAllocatedBytesForCurrentThread() - before > Sandbox.MaxMemoryBytes * allowance.MemoryFactor)
        {
            throw new MemoryLimitExceededException("");
        }

        return value;
    }

    private JsonData ToData(Engine engine, JsValue value, Budget budget)
    {
        var replacer = JsValue.Undefined;
        if (value.IsObject() && !_script!.Reach.IsPlain && budget.Allowance.HasBudget)
        {
            replacer = JsonCosts.Replacer(engine, budget);
        }

        var serialized = new JsonSerializer(engine).Serialize(value, replacer, JsValue.Undefined);
        return serialized is JsString json ? JsonData.Parse(json.ToString()) : default;
    }

    private T Evaluate<T>(Macrostep macrostep, JsonData parameters, Func<Engine, JsValue, Budget, T> convert)
    {
        var budget = macrostep.Budget;
        while (true)
        {
            ScriptData? data = null;
            try
            {
                budget.CountEngine();
                using var engine = Sandbox.Create(budget.Allowance, _script!.Reach);
                data = new(engine, keepsDigits: macrostep.Edition >= Edition.Second);
                var script = Bind(engine, data, macrostep, parameters);
                var result = convert(engine, RunWithinMemoryLimit(engine, script, budget.Allowance), budget);
                budget.Check();
                return result;
            }
            catch (RegexMatchTimeoutException) when (budget.Allowance.HasBudget)
            {
                // A match times out by the wall clock, so a pause may be all that was wrong. An expression changes
                // nothing and can be run again, until the budget says that the time went on work.
            }
            catch (Exception error)
            {
                var isLimit = Sandbox.IsLimit(error);
                var advice = data is { MayHaveLongNumbers: true } && !isLimit ? LongNumbers.AdviceOn(error) : "";
                var message = $"{_what} (line {_line}) failed: {Sandbox.Explain(error)}.{advice}";
                throw new ExpressionException(message, _line, isLimit);
            }
        }
    }

    /// <summary>Gives a new engine the expression's names and its meters, and returns what to run in it.</summary>
    private Prepared<Script> Bind(Engine engine, ScriptData data, Macrostep macrostep, JsonData parameters)
    {
        var keepsDigits = macrostep.Edition >= Edition.Second;
        if (keepsDigits && _mayMakeLongNumbers)
        {
            data.ExpectLongNumbers();
        }

        _scope.Bind(engine, data, macrostep, parameters);
        var script = keepsDigits ? _exactScript ?? _script : _script;
        return script!.MeterIn(engine, macrostep.Budget, data.MayHaveLongNumbers);
    }
}
