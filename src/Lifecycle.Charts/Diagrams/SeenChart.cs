using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Diagrams;

/// <summary>A transition that some lifecycle made, from one leaf to another. A start comes from null.</summary>
internal sealed record SeenMove(string? From, string Event, string To);

/// <summary>What is known of a machine whose rules are code: its states, and the transitions seen so far. It is not thread-safe.</summary>
internal sealed class SeenChart(string name)
{
    private const int MaxStates = 200;
    private const int MaxMoves = 400;

    private readonly HashSet<string> _states = [];
    private readonly HashSet<SeenMove> _moves = [];
    private (int Size, string Svg)? _drawn;

    public void Add(IEnumerable<string> states) => _states.UnionWith(states.Where(state => state.Length > 0).Except(_states).Take(MaxStates - _states.Count).ToList());

    /// <summary>Notes one change of leaves. Where regions moved together, each leaf that was entered is paired with the nearest that was left.</summary>
    public void Add(IReadOnlyList<string> from, string e, IReadOnlyList<string> to)
    {
        Add(from.Concat(to));
        var left = from.Except(to).ToList();
        foreach (var target in to.Except(from).Where(_states.Contains))
        {
            var source = left.Where(_states.Contains).MaxBy(state => state.AsSpan().CommonPrefixLength(target));
            if (_moves.Count < MaxMoves && (source is not null || from.Count == 0))
            {
                _moves.Add(new(source, source is null ? "" : e, target));
            }
        }
    }

    /// <summary>Draws it, anew only if it has grown. The picture does not depend on the order in which things were seen.</summary>
    public string Draw()
    {
        var size = _states.Count + _moves.Count;
        return (_drawn = _drawn?.Size == size ? _drawn : (size, Paint())).Value.Svg;
    }

    private string Paint()
    {
        var chart = new ChartDefinition(name, Dialect.XState) { Name = name };
        chart.States.Add(chart.Root);
        foreach (var state in _states.Order(StringComparer.Ordinal))
        {
            // A chart that is built in C# names its states by their paths.
            var parent = state.LastIndexOf('.') is > 0 and var dot ? chart.Find(state[..dot]) : null;
            chart.AddState(parent ?? chart.Root, parent is null ? state : state[(parent.Name.Length + 1)..], StateKind.Plain, 0);
        }

        return Sketch.DrawForCounts(chart, _moves.Where(move => chart.Find(move.To)!.IsLeaf && (move.From is null || chart.Find(move.From)!.IsLeaf))
            .OrderBy(move => $"{move.From}\n{move.To}\n{move.Event}", StringComparer.Ordinal));
    }
}
