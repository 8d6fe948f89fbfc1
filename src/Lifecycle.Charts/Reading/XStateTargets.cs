using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>
/// Finds the states that XState's targets name:
/// <c>sibling</c>, <c>sibling.child</c>, <c>.child</c> and <c>#id.child</c>.
/// </summary>
internal sealed class XStateTargets(ChartDefinition chart)
{
    private readonly Dictionary<string, StateNode> _byId = [];

    /// <param name="id">The state's id.</param>
    /// <param name="state">The state.</param>
    /// <param name="written">Where the file gives that id, or null if it is the default.</param>
    public void Register(string id, StateNode state, Node? written)
    {
        var isNew = _byId.TryAdd(id, state);
        if (!isNew && written is not null)
        {
            chart.Error(written.Line, $"{state.Title} has the id {Text.Quote(id)}, which {_byId[id].Title} has too.");
        }
    }

    public void Add(Transition transition, Node target)
    {
        if (chart.AsString(target, "a target") is not { } text)
        {
            transition.IsBroken = true;
            return;
        }

        if (text.Length == 0)
        {
            return;
        }

        if (FindTarget(transition.Source, text) is { } found)
        {
            transition.Targets.Add(found);
            return;
        }

        MarkBroken(transition, target.Line, () => WhyNotFound(transition.Source, text));
    }

    /// <summary>Adds the target of an initial transition, or of a history state's default.</summary>
    public void AddChild(Transition transition, StateNode parent, Node target)
    {
        var text = chart.AsString(target, "an initial state") ?? "";
        var found = text.StartsWith('#') ? ById(text[1..]) : Below(parent, text.TrimStart('.'));
        if (found is not null)
        {
            transition.Targets.Add(found);
            return;
        }

        MarkBroken(
            transition,
            target.Line,
            () => $"{parent.Title} has no state {Text.Quote(text)} to start in.{Text.Suggest(text, Paths(parent))}");
    }

    /// <summary>v4's <c>in</c>: an id, or a path from the state's grandparent or from the root.</summary>
    public Guard? InGuard(StateNode source, Node? node)
    {
        if (chart.AsString(node, "\"in\"") is not { } text)
        {
            return null;
        }

        var state = FindForIn(source, text);
        if (state is null)
        {
            chart.Error(
                node!.Line,
                $"\"in\" names {Text.Quote(text)}, which is no state.{Text.Suggest(text, chart.StateNames)}");
        }

        return new($"in {text}", step => step.Active.Contains(state!));
    }

    /// <summary>The path from a parent to each state below it.</summary>
    private static IEnumerable<string> Paths(StateNode parent)
    {
        foreach (var child in parent.Children.Concat(parent.Histories))
        {
            yield return child.Key;
            foreach (var path in Paths(child))
            {
                yield return $"{child.Key}.{path}";
            }
        }
    }

    /// <summary>The same paths, as that parent's own rules would write them.</summary>
    private static IEnumerable<string> ChildTargets(StateNode parent) => Paths(parent).Select(path => $".{path}");

    private static string Unescaped(string path) => path.Replace("\\.", ".", StringComparison.Ordinal);

    private static string DidYouMean(string target) => $" Did you mean {Text.Quote(target)}?";

    /// <summary>The problem is only worked out if it will be listed, since a suggestion is costly.</summary>
    private void MarkBroken(Transition transition, int line, Func<string> problem)
    {
        transition.IsBroken = true;
        if (chart.TakesMoreProblems)
        {
            chart.Error(line, problem());
        }
    }

    private StateNode? FindTarget(StateNode source, string text) => text[0] switch
    {
        '#' => ById(text[1..]),
        '.' => Below(source, text[1..]),
        _ when source.Parent is { } parent => Below(parent, text),
        _ when chart.IsXState4 => Below(source, text),
        _ => null,
    };

    private StateNode? FindForIn(StateNode source, string text)
    {
        if (text.StartsWith('#'))
        {
            return ById(text[1..]);
        }

        var grandparent = source.Parent?.Parent ?? chart.Root;
        return Below(grandparent, text) ?? Below(chart.Root, text);
    }

    // A state's name is its path, so a path below it is found by name, even where keys have dots in them.
    private StateNode? Below(StateNode parent, string path)
    {
        var name = parent.Parent is null ? Unescaped(path) : $"{parent.Name}.{Unescaped(path)}";
        return chart.Find(name);
    }

    /// <summary>Finds <c>id</c> or <c>id.path</c>. An id may have dots too, so the longest is tried first.</summary>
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

    private string WhyNotFound(StateNode source, string text) => text[0] switch
    {
        '#' => $"{source.Title} targets {Text.Quote(text)}, but no state has that id."
            + Text.Suggest(text, _byId.Keys.Select(id => $"#{id}")),
        '.' => $"{source.Title} has no child {Text.Quote(text[1..])}.{Text.Suggest(text, ChildTargets(source))}",
        _ => $"{source.Title} has no sibling {Text.Quote(text)}.{SuggestForSibling(source, text)}",
    };

    /// <summary>
    /// Suggests the state that was meant: a child, one of that name in another branch, or a near sibling.
    /// </summary>
    private string SuggestForSibling(StateNode source, string text)
    {
        if (Below(source, text) is not null)
        {
            return DidYouMean($".{text}");
        }

        var namesake = chart.Find(text) ?? chart.States.Find(state => state.Key == text);
        if (namesake is not null)
        {
            var id = _byId.FirstOrDefault(pair => pair.Value == namesake).Key;
            return DidYouMean($"#{id}");
        }

        var candidates = source.Parent is { } parent ? Paths(parent) : ChildTargets(source);
        return Text.Suggest(text, candidates);
    }
}
