using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>Finds the states that XState's targets name: <c>sibling</c>, <c>sibling.child</c>, <c>.child</c> and <c>#id.child</c>.</summary>
internal sealed class XStateTargets(ChartDefinition chart)
{
    private readonly Dictionary<string, StateNode> _byId = [];

    public void Register(string id, StateNode state, Node? written)
    {
        if (!_byId.TryAdd(id, state) && written is not null)
        {
            chart.Error(written.Line, $"{state.Title} has the id {Text.Quote(id)}, which {_byId[id].Title} has too.");
        }
    }

    public void Add(Transition transition, Node target)
    {
        var source = transition.Source;
        if (chart.AsString(target, "a target") is not { } text)
        {
            transition.IsBroken = true;
        }
        else if (text.Length > 0)
        {
            var found = text[0] switch { '#' => ById(text[1..]), '.' => Below(source, text[1..]), _ => source.Parent is { } parent ? Below(parent, text) : null };
            Take(transition, found, target, () => text[0] switch
            {
                '#' => $"{source.Title} targets {Text.Quote(text)}, but no state has that id.{Text.Suggest(text, _byId.Keys.Select(id => $"#{id}"))}",
                '.' => $"{source.Title} has no child {Text.Quote(text[1..])}.{Text.Suggest(text, Paths(source).Select(path => $".{path}"))}",
                _ => $"{source.Title} has no sibling {Text.Quote(text)}.{Elsewhere(source, text)}",
            });
        }
    }

    /// <summary>Adds the target of an initial transition, or of a history state's default.</summary>
    public void AddChild(Transition transition, StateNode parent, Node target)
    {
        var text = chart.AsString(target, "an initial state") ?? "";
        Take(transition, text.StartsWith('#') ? ById(text[1..]) : Below(parent, text.TrimStart('.')), target, () =>
            $"{parent.Title} has no state {Text.Quote(text)} to start in.{Text.Suggest(text, Paths(parent))}");
    }

    /// <summary>v4's <c>in</c>: an id, or a path from the root.</summary>
    public Guard? InGuard(StateNode source, Node? node)
    {
        if (chart.AsString(node, "\"in\"") is not { } text)
        {
            return null;
        }

        var state = text.StartsWith('#') ? ById(text[1..]) : Below(source.Parent?.Parent ?? chart.Root, text) ?? Below(chart.Root, text);
        if (state is null)
        {
            chart.Error(node!.Line, $"\"in\" names {Text.Quote(text)}, which is no state.{Text.Suggest(text, chart.StateNames)}");
        }

        return new($"in {text}", step => step.Active.Contains(state!));
    }

    private static IEnumerable<string> Paths(StateNode parent) =>
        parent.Children.Concat(parent.Histories).SelectMany(child => Paths(child).Select(path => $"{child.Key}.{path}").Prepend(child.Key));

    private void Take(Transition transition, StateNode? found, Node target, Func<string> problem)
    {
        if (found is not null)
        {
            transition.Targets.Add(found);
            return;
        }

        transition.IsBroken = true;
        if (chart.TakesMoreProblems)
        {
            chart.Error(target.Line, problem());
        }
    }

    // A state's name is its path, so a path below it is found by name, even where keys have dots in them.
    private StateNode? Below(StateNode parent, string path) =>
        chart.Find(parent.Parent is null ? Unescaped(path) : $"{parent.Name}.{Unescaped(path)}");

    private static string Unescaped(string path) => path.Replace("\\.", ".", StringComparison.Ordinal);

    private StateNode? ById(string text)
    {
        for (var end = text.Length; end > 0; end = text.LastIndexOf('.', end - 1))
        {
            if (_byId.TryGetValue(Unescaped(text[..end]), out var state))
            {
                return end == text.Length ? state : Below(state, text[(end + 1)..]);
            }
        }

        return null;
    }

    /// <summary>Suggests the state that was meant: a child, a near sibling, or one of that name in another branch.</summary>
    private string Elsewhere(StateNode source, string text) =>
        Below(source, text) is not null ? $" Did you mean {Text.Quote($".{text}")}?"
        : (chart.Find(text) ?? chart.States.Find(state => state.Key == text)) is { } other ? $" Did you mean {Text.Quote($"#{_byId.FirstOrDefault(pair => pair.Value == other).Key}")}?"
        : Text.Suggest(text, source.Parent is { } parent ? Paths(parent) : Paths(source).Select(path => $".{path}"));
}
