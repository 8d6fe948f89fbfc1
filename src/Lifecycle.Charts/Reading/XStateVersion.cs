using System.Text.Json;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>
/// Tells by a file's keys which version of XState it is for. One with keys that only XState 4 has, and none that only
/// XState 5 has, is for 4. Any other runs as in 5. XStateVersion.Checks.cs reports where that may surprise.
/// </summary>
internal sealed partial class XStateVersion
{
    private static readonly string[] OrderKeys = ["predictableActionArguments", "preserveActionOrder"];
    private static readonly string[] StateKeysOf4 =
        [.. OrderKeys, "tsTypes", "schema", "key", "onEntry", "onExit", "data"];

    private static readonly string[] StateKeysOf5 = ["types", "schemas", "output"];
    private static readonly string[] RuleKeysOf4 = ["cond", "internal", "in"];
    private static readonly string[] RuleKeysOf5 = ["guard", "reenter"];

    private Sign? _of4;
    private Sign? _of5;
    private bool _keepsActionOrder;

    private XStateVersion()
    {
    }

    public bool Is4 => _of4 is not null && _of5 is null;

    public static XStateVersion Of(Node root)
    {
        var version = new XStateVersion
        {
            _keepsActionOrder = OrderKeys.Any(key => root[key] is { Kind: JsonValueKind.True }),
        };
        version.LookAtState(root);
        return version;
    }

    private static Sign? FirstKey(Node node, params string[] keys)
    {
        var key = Array.Find(keys, key => node[key] is not null);
        return key is null ? null : new(Text.Quote(key), node[key]!.Line);
    }

    private void LookAtState(Node state)
    {
        _of4 ??= FirstKey(state, StateKeysOf4);
        _of5 ??= FirstKey(state, StateKeysOf5);
        if (state["initial"] is { IsObject: true } initial)
        {
            _of5 ??= new("\"initial\" as an object", initial.Line);
        }

        LookAtRules(state["always"]);
        LookAtRules(state["onDone"]);
        LookAtKeyedRules(state, "on");
        LookAtKeyedRules(state, "after");
        foreach (var invoke in state["invoke"]?.OneOrMany ?? [])
        {
            _of4 ??= FirstKey(invoke, "data");
            _of5 ??= FirstKey(invoke, "input");
            LookAtRules(invoke["onDone"]);
            LookAtRules(invoke["onError"]);
        }

        if (state["states"] is { } children)
        {
            foreach (var child in children.Members.Values)
            {
                LookAtState(child);
            }
        }
    }

    private void LookAtKeyedRules(Node state, string key)
    {
        if (state[key] is not { } keyed)
        {
            return;
        }

        if (keyed.Kind == JsonValueKind.Array)
        {
            _of4 ??= new($"{Text.Quote(key)} as a list", keyed.Line);
            LookAtRules(keyed);
            keyed.Items.ForEach(rule => LookAtEvent(rule["event"]?.Text ?? "", rule.Line));
        }

        foreach (var (type, rules) in keyed.Members)
        {
            LookAtEvent(type, rules.Line);
            LookAtRules(rules);
        }
    }

    private void LookAtEvent(string type, int line)
    {
        if (type.EndsWith(".*", StringComparison.Ordinal) || type.StartsWith("xstate.", StringComparison.Ordinal))
        {
            _of5 ??= new($"event {Text.Quote(type)}", line);
        }
        else if (type.Length == 0 || type.StartsWith("done.invoke.", StringComparison.Ordinal))
        {
            _of4 ??= new($"event {Text.Quote(type)}", line);
        }
    }

    private void LookAtRules(Node? rules)
    {
        foreach (var rule in rules?.OneOrMany ?? [])
        {
            _of4 ??= FirstKey(rule, RuleKeysOf4);
            _of5 ??= FirstKey(rule, RuleKeysOf5);
        }
    }

    /// <summary>Something in the file that only one version has.</summary>
    private sealed record Sign(string What, int Line);
}
