using System.Text.Json;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

// A state's transitions: its "on", "always", "onDone", "after" and "invoke".
internal sealed partial class XStateReader
{
    private static readonly (string V4, string V5)[] RenamedPrefixes =
    [
        ("done.invoke.", "xstate.done.actor."),
        ("error.platform.", "xstate.error.actor."),
        ("done.state.", "xstate.done.state."),
    ];

    private static List<Node> RulesIn(Node? rules)
    {
        // A rule of null takes the event and does nothing, which keeps it from the state's ancestors.
        if (rules is { Kind: JsonValueKind.Null })
        {
            return [rules];
        }

        return rules?.OneOrMany ?? [];
    }

    private static List<Node> InvokesOf(Node state) => state["invoke"]?.OneOrMany ?? [];

    /// <summary>By default a rule leaves its state there, unless it writes a target as <c>.child</c>.</summary>
    private static bool ReentersInXState4(Node rule)
    {
        var targets = TargetsOf(rule).FindAll(target => target.Text.Length > 0);
        return rule["internal"] is null && targets.Count > 0 && !targets.Exists(target => target.Text[0] == '.');
    }

    private void ReadTransitions(StateNode state, Node node, string id)
    {
        ReadOn(state, node["on"]);
        ReadEventlessRules(state, node["always"]);
        ReadRules(state, node["onDone"], [EventPattern.Exactly(state.DoneEvent)], "done");
        ReadAfter(state, node["after"], id);
        foreach (var (index, invoke) in InvokesOf(node).Index())
        {
            ReadInvoke(state, invoke, defaultId: $"{index}.{id}");
        }

        if (_chart.IsXState4)
        {
            SortAsXState4Does(state, isInWrittenOrder: node["on"] is { Kind: JsonValueKind.Array });
        }
    }

    /// <summary>Completions come first and delays last, so a state's wildcard takes the events of its delays.</summary>
    private static void SortAsXState4Does(StateNode state, bool isInWrittenOrder)
    {
        List<Transition> sorted = [.. state.Transitions.OrderBy(Rank)];
        state.Transitions.Clear();
        state.Transitions.AddRange(sorted);

        int Rank(Transition rule) => rule switch
        {
            { Trigger: null, Events: [{ IsWildcard: true }] } when !isInWrittenOrder => 2,
            { Trigger: null } => 1,
            { Events: [var only] } when state.Timers.Exists(timer => timer.Type == only.Stem) => 3,
            _ => 0,
        };
    }

    private void ReadOn(StateNode state, Node? on)
    {
        // v4 also takes a list of rules, each naming its event.
        if (on is { Kind: JsonValueKind.Array })
        {
            foreach (var item in on.Items)
            {
                var type = _chart.AsString(item["event"], "\"event\"") ?? "";
                ReadRulesForEvent(state, type, item.Without("event"));
            }

            return;
        }

        foreach (var (type, rules) in _chart.AsObject(on, $"the \"on\" of {state.Title}"))
        {
            ReadRulesForEvent(state, type, rules);
        }
    }

    private void ReadRulesForEvent(StateNode state, string type, Node rules)
    {
        if (type.Length == 0)
        {
            ReadEventlessRules(state, rules);
            return;
        }

        _chart.CheckName("an event's type", type, rules.Line);
        var pattern = EventPattern.Parse(type);
        if (pattern.Stem.Contains('*', StringComparison.Ordinal))
        {
            _chart.Report(
                ProblemLevel.Warning,
                rules.Line,
                $"{Text.Quote(type)} matches only that very text. A wildcard is \"*\" or ends in \".*\".");
        }

        ReadRules(state, rules, [InV5Spelling(pattern)], trigger: null);
    }

    /// <summary>v4's names for the events of this chart's own states and activities, as v5 has them.</summary>
    private EventPattern InV5Spelling(EventPattern pattern)
    {
        if (pattern.IsPrefix)
        {
            return pattern;
        }

        foreach (var (v4, v5) in RenamedPrefixes)
        {
            if (!pattern.Stem.StartsWith(v4, StringComparison.Ordinal))
            {
                continue;
            }

            var id = pattern.Stem[v4.Length..];
            if (IsIdOfStateOrActivity(id))
            {
                return pattern with { Stem = v5 + id };
            }
        }

        return pattern;
    }

    private bool IsIdOfStateOrActivity(string id) =>
        _states.Exists(state => state.Id == id || InvokesOf(state.Node).Exists(invoke => invoke["id"]?.Text == id));

    private void ReadAfter(StateNode state, Node? after, string id)
    {
        foreach (var (key, rules) in RulesByDelay(state, after))
        {
            var type = $"xstate.after.{key}.{id}";
            var (label, delay) = _chart.ReadDetail(() => _setup.Delay(key, rules.Line));
            state.AddTimer(key, type, delay);
            ReadRules(state, rules, [EventPattern.Exactly(type)], $"after {label}");
        }
    }

    private OrderedDictionary<string, Node> RulesByDelay(StateNode state, Node? after)
    {
        var what = $"the \"after\" of {state.Title}";
        if (after is not { Kind: JsonValueKind.Array })
        {
            return _chart.AsObject(after, what);
        }

        // v4 also takes a list of rules, each naming its delay.
        OrderedDictionary<string, Node> byDelay = [];
        foreach (var item in after.Items)
        {
            if (_chart.AsString(item["delay"], "\"delay\"") is not { } key)
            {
                _chart.Error(item.Line, $"each rule in {what} needs a \"delay\".");
                continue;
            }

            byDelay.TryAdd(key, new(JsonValueKind.Array, item.Line));
            byDelay[key].Items.Add(item.Without("delay"));
        }

        return byDelay;
    }

    private void ReadInvoke(StateNode state, Node invoke, string defaultId)
    {
        var what = $"the \"invoke\" of {state.Title}";
        _chart.AllowOnly(invoke, what, ["src", "id", "input", "data", "onDone", "onError", .. Notes]);
        var src = invoke["src"];
        var workNode = src is { IsObject: true } ? src["type"] : src;
        if (_chart.AsString(workNode, "\"src\"") is not { } work)
        {
            _chart.Error(invoke.Line, $"{what} needs a \"src\": the name of the work that a connector does.");
            return;
        }

        // The longest of the names of its commands must fit.
        _chart.CheckName("an activity's name", $"{work}.cancel", invoke.Line);
        var id = _chart.AsString(invoke["id"], "\"id\"") ?? defaultId;
        var activity = new Activity(id, work, $"xstate.done.actor.{id}", $"xstate.error.actor.{id}");
        var fixedInput = _chart.AsData(invoke["input"] ?? invoke["data"], "the input");
        var input = _setup.ActorInput(work) ?? (_ => fixedInput);
        activity.AddTo(_chart, state, input);
        ReadRules(state, invoke["onDone"], [EventPattern.Exactly(activity.DoneEvent)], $"{work} done");
        ReadRules(state, invoke["onError"], [EventPattern.Exactly(activity.ErrorEvent)], $"{work} failed");
    }

    private void ReadEventlessRules(StateNode state, Node? rules) => ReadRules(state, rules, [], trigger: "");

    private void ReadRules(StateNode state, Node? rules, EventPattern[] events, string? trigger)
    {
        foreach (var rule in RulesIn(rules))
        {
            var transition = new Transition(state, rule.Line) { Events = events, Trigger = trigger };
            state.Transitions.Add(transition);
            _chart.AllowOnly(rule, $"a rule of {state.Title}", RuleKeys);
            foreach (var target in TargetsOf(rule))
            {
                _targets.Add(transition, target);
            }

            transition.Reenters = ReadReenters(rule);
            transition.Guard = ReadGuard(state, rule);
            transition.Actions.AddRange(_setup.Actions(rule["actions"]));
            if (_chart.IsXState4 && transition.Reenters)
            {
                transition.Restarted = RestartedBy(transition);
            }

            if (ReentersInXState4(rule) && rule["reenter"] is null && !transition.Reenters)
            {
                _version.AddDoubtful(transition);
            }
        }
    }

    /// <summary>v5's <c>reenter</c>, or else its opposite in v4, <c>internal</c>.</summary>
    private bool ReadReenters(Node rule)
    {
        if (_chart.AsBool(rule["reenter"], "\"reenter\"") is { } reenters)
        {
            return reenters;
        }

        if (_chart.AsBool(rule["internal"], "\"internal\"") is { } isInternal)
        {
            return !isInternal;
        }

        return _chart.IsXState4 && ReentersInXState4(rule);
    }

    /// <summary>
    /// XState 4 restarts a target that is the source or above it, or else the source for a target written later.
    /// </summary>
    private StateNode? RestartedBy(Transition transition)
    {
        var source = transition.Source;
        if (source.SelfAndAncestors.LastOrDefault(transition.Targets.Contains) is { } outermost)
        {
            return outermost;
        }

        return transition.Targets.Exists(target => _places[target] > _places[source]) ? source : null;
    }

    /// <summary>All of a rule's conditions as one guard, or null if it has none.</summary>
    private Guard? ReadGuard(StateNode state, Node rule)
    {
        Guard?[] guards =
        [
            _setup.Guard(rule["guard"]),
            _setup.Guard(rule["cond"]),
            _chart.ReadDetail(() => _targets.InGuard(state, rule["in"])),
        ];
        Guard? all = null;
        foreach (var guard in guards)
        {
            all = all is null ? guard : all.And(guard);
        }

        return all;
    }
}
