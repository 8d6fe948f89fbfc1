using System.Globalization;
using Lifecycle.Charts.Checks;
using Lifecycle.Charts.Expressions;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>
/// Gives meaning to the guards, delays and actions that an XState config names: from its <c>setup</c>, or from C#.
/// </summary>
internal sealed class XStateSetup
{
    // Far past the longest delay, so that a larger number is still refused as too long.
    private const double MaxMilliseconds = 1e15;

    private readonly ChartDefinition _chart;
    private readonly ChartBindings _bindings;
    private readonly XStateVerbs _verbs;
    private readonly Dictionary<string, Expression> _guards;
    private readonly Dictionary<string, Func<Macrostep, TimeSpan>> _delays;
    private readonly Dictionary<string, Func<JsonData, ChartAction>> _actions;
    private readonly Dictionary<string, Expression?> _inputs;
    private readonly HashSet<string> _reportedUnbound = [];
    private bool _hasDelayFromContext;

    public XStateSetup(Node? setup, ChartDefinition chart, ChartBindings bindings)
    {
        _chart = chart;
        _bindings = bindings;
        _verbs = new(chart, readDelay: (key, line) => Delay(key, line).Delay);
        if (setup is not null)
        {
            chart.AsObject(setup, "\"setup\"");
            chart.AllowOnly(setup, "\"setup\"", "guards", "delays", "actions", "actors");
        }

        // An action may name a delay, so the delays are read before the actions.
        _guards = ReadSection(setup, "guards", ReadGuard);
        _delays = ReadSection(setup, "delays", ReadDelay);
        _actions = ReadSection(setup, "actions", _verbs.ReadAction);
        _inputs = ReadSection(setup, "actors", ReadActorInput);
    }

    public XStateRaises Raises => _verbs.Raises;

    /// <summary>The line of an <c>assign</c>, if data or a delay may depend on when it is done.</summary>
    public int? LineOfTellingAssign => _verbs.HasDataFromContext || _hasDelayFromContext ? _verbs.LineOfAssign : null;

    public Guard? Guard(Node? node) => node is null ? null : _chart.ReadDetail(() => NamedGuard(node));

    /// <summary>Reads a key of <c>after</c>: milliseconds, a duration, or a delay's name.</summary>
    public (string Label, Func<Macrostep, TimeSpan> Delay) Delay(string key, int line)
    {
        var named = _bindings.Delays.GetValueOrDefault(key) ?? _delays.GetValueOrDefault(key);
        if (named is not null)
        {
            return (key, named);
        }

        if (ReadFixedDelay(key, line) is { } delay)
        {
            return (Durations.Format(delay), _ => delay);
        }

        if (key is [>= '0' and <= '9', ..])
        {
            _chart.Error(line, $"{Text.Quote(key)} is not a duration. Write milliseconds, or {Durations.Examples}.");
            return (key, _ => default);
        }

        // A chart with an unbound delay can be drawn, but never runs.
        ReportUnbound("delay", key, line, _delays.Keys.Concat(_bindings.Delays.Keys));
        return (key, null!);
    }

    public List<ChartAction> Actions(Node? node)
    {
        var nodes = node?.OneOrMany ?? [];
        return _chart.ReadDetail(() => nodes.Select(Action).OfType<ChartAction>().ToList());
    }

    /// <summary>The computed input of an activity, if <c>setup</c> gives one.</summary>
    public Func<Macrostep, JsonData>? ActorInput(string work)
    {
        if (_inputs.GetValueOrDefault(work) is not { } input)
        {
            return null;
        }

        return step => input.Data(step);
    }

    private static bool IsBuiltIn(string name) => name.StartsWith("xstate.", StringComparison.Ordinal);

    /// <summary>An action that is defined where it is used goes by what its first verb names.</summary>
    private static string NameOfInlineAction(Node action)
    {
        if (action.Members.Count == 0)
        {
            return "";
        }

        var (verb, value) = action.Members.GetAt(0);
        return verb == "assign" ? verb : value.Text;
    }

    /// <summary>Reads a duration such as <c>30s</c>, or a bare number of milliseconds.</summary>
    private static bool TryParseDelay(string text, out TimeSpan delay)
    {
        if (Durations.TryParse(text, out delay))
        {
            return true;
        }

        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var milliseconds);
        if (!isNumber || !double.IsFinite(milliseconds))
        {
            return false;
        }

        var withUnit = string.Create(CultureInfo.InvariantCulture, $"{Math.Min(milliseconds, MaxMilliseconds):F4}ms");
        return Durations.TryParse(withUnit, out delay);
    }

    private Dictionary<string, T> ReadSection<T>(Node? setup, string section, Func<string, Node, T> read)
    {
        var definitions = _chart.AsObject(setup?[section], $"\"{section}\"");
        return definitions.ToDictionary(pair => pair.Key, pair => read(pair.Key, pair.Value));
    }

    private Expression ReadGuard(string name, Node node) =>
        _chart.AsExpression(node, $"the guard {Text.Quote(name)}", ScriptUse.Question);

    private Func<Macrostep, TimeSpan> ReadDelay(string name, Node node)
    {
        if (node.Text.Length > 0 && ReadFixedDelay(node.Text, node.Line) is { } delay)
        {
            return _ => delay;
        }

        _hasDelayFromContext |= node.Text.Contains("context", StringComparison.Ordinal);
        return _chart.AsExpression(node, $"the delay {Text.Quote(name)}", ScriptUse.Question).Delay;
    }

    private Expression? ReadActorInput(string name, Node actor)
    {
        _chart.AllowOnly(actor, $"the actor {Text.Quote(name)}", "input");
        return _chart.AsComputedData(actor["input"], $"the input of {Text.Quote(name)}");
    }

    /// <summary>Null if the text is no number or duration, and so may be a name or an expression.</summary>
    private TimeSpan? ReadFixedDelay(string text, int line)
    {
        var isNegative = text.StartsWith('-');
        var unsigned = isNegative ? text[1..] : text;
        if (!TryParseDelay(unsigned, out var delay))
        {
            return null;
        }

        if (isNegative || delay > DeadlineRules.MaxDelay)
        {
            _chart.Error(line, $"a delay is from 0 to 100 years, and {Text.Quote(text)} is not.");
        }

        return delay;
    }

    private Guard? NamedGuard(Node node)
    {
        if (ReadReference(node, "a guard") is not { } reference)
        {
            return null;
        }

        var (name, parameters) = reference;
        var label = parameters.IsEmpty ? name : $"{name} {parameters}";
        if (_bindings.Guards.TryGetValue(name, out var bound))
        {
            return new(label, bound);
        }

        if (!_guards.TryGetValue(name, out var expression))
        {
            ReportUnbound("guard", name, node.Line, _guards.Keys.Concat(_bindings.Guards.Keys));
        }

        // A chart with an unbound guard can be drawn, but never runs.
        return new(label, step => expression!.Test(step, parameters));
    }

    private ChartAction? Action(Node node)
    {
        if (node.IsObject && node["type"] is null)
        {
            var withParameters = _verbs.ReadAction(NameOfInlineAction(node), node);
            return withParameters(default);
        }

        if (ReadReference(node, "an action") is not { } reference)
        {
            return null;
        }

        var (name, parameters) = reference;
        if (IsBuiltIn(name))
        {
            _chart.Error(
                node.Line,
                $"the built-in action {Text.Quote(name)} is not supported in this form. "
                + "Write it with \"assign\", \"raise\", \"cancel\" or \"emit\".");
        }

        _chart.CheckName("an action's name", name, node.Line);
        return NamedAction(name, parameters);
    }

    /// <summary>The action from C#, or else from <c>setup</c>. One that neither defines is a command.</summary>
    private ChartAction NamedAction(string name, JsonData parameters)
    {
        if (_bindings.Actions.TryGetValue(name, out var bound))
        {
            return bound;
        }

        if (_actions.TryGetValue(name, out var withParameters))
        {
            return withParameters(parameters);
        }

        return ChartAction.Emit(name, _ => parameters);
    }

    /// <summary>Reads <c>"name"</c> or <c>{ "type": "name", "params": ... }</c>.</summary>
    private (string Name, JsonData Parameters)? ReadReference(Node node, string what)
    {
        var type = node["type"];
        if (type is null || !IsBuiltIn(type.Text))
        {
            _chart.AllowOnly(node, what, "type", "params");
        }

        if (_chart.AsString(type ?? node, $"the name of {what}") is not { } name)
        {
            return null;
        }

        return (name, _chart.AsData(node["params"], "\"params\""));
    }

    /// <summary>Reports a name that nothing defines, at its first use only.</summary>
    private void ReportUnbound(string kind, string name, int line, IEnumerable<string> known)
    {
        var isFirstUse = _reportedUnbound.Add($"{kind} {name}");
        if (!isFirstUse)
        {
            return;
        }

        var message = $"the {kind} {Text.Quote(name)} is not defined. "
            + $"Define it under \"setup\": {{ \"{kind}s\": ... }}, or bind it from C#.{_chart.Suggest(name, known)}";
        _chart.Report(ProblemLevel.Error, line, message, isDetail: true);
    }
}
