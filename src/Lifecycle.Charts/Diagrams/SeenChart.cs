using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Diagrams;

/// <summary>A transition that some lifecycle made, from one leaf to another. A start comes from null.</summary>
internal sealed record SeenMove(string? From, string Event, string To);

/// <summary>
/// What is known of a machine whose rules are code: its states, and the transitions seen so far. It is not thread-safe.
/// </summary>
internal sealed class SeenChart(string name)
{
    private const int MaxStates = 200;
    private const int MaxMoves = 400;

    private readonly HashSet<string> _states = [];
    private readonly HashSet<SeenMove> _moves = [];
    private (int Size, string Svg)? _drawn;

    public void Add(IEnumerable<string> states)
    {
        var room = MaxStates - _states.Count;
        var unknown = states.Where(state => state.Length > 0).Except(_states).Take(room).ToList();
        _states.UnionWith(unknown);
    }

    /// <summary>
    /// Notes one change of leaves.
    /// Where regions moved together, each leaf that was entered is paired with the nearest that was left.
    /// </summary>
    public void Add(IReadOnlyList<string> from, string e, IReadOnlyList<string> to)
    {
        Add(from.Concat(to));
        var left = from.Except(to).Where(_states.Contains).ToList();
        var entered = to.Except(from).Where(_states.Contains);
        foreach (var target in entered)
        {
            if (_moves.Count >= MaxMoves)
            {
                return;
            }

            var source = left.MaxBy(state => state.AsSpan().CommonPrefixLength(target));
            if (source is not null)
            {
                _moves.Add(new(source, e, target));
            }
            else if (from.Count == 0)
            {
                _moves.Add(new(From: null, Event: "", target));
            }
        }
    }

    /// <summary>
    /// Draws it, anew only if it has grown. The picture does not depend on the order in which things were seen.
    /// </summary>
    public string Draw()
    {
        var size = _states.Count + _moves.Count;
        if (_drawn is { } drawn && drawn.Size == size)
        {
            return drawn.Svg;
        }

        var svg = Paint();
        _drawn = (size, svg);
        return svg;
    }

    /// <summary>A chart that is built in C# names its states by their paths.</summary>
    private static void AddState(ChartDefinition chart, string path)
    {
        var dot = path.LastIndexOf('.');
        if (dot > 0 && chart.Find(path[..dot]) is { } parent)
        {
            chart.AddState(parent, path[(parent.Name.Length + 1)..], StateKind.Plain, line: 0);
        }
        else
        {
            chart.AddState(chart.Root, path, StateKind.Plain, line: 0);
        }
    }

    private static bool JoinsLeaves(SeenMove move, ChartDefinition chart) =>
        chart.Find(move.To)!.IsLeaf && (move.From is null || chart.Find(move.From)!.IsLeaf);

    private string Paint()
    {
        var chart = new ChartDefinition(name, Dialect.XState) { Name = name };
        chart.States.Add(chart.Root);
        foreach (var state in _states.Order(StringComparer.Ordinal))
        {
            AddState(chart, state);
        }

        var moves = _moves
            .Where(move => JoinsLeaves(move, chart))
            .OrderBy(move => $"{move.From}\n{move.To}\n{move.Event}", StringComparer.Ordinal);
        return Sketch.DrawForCounts(chart, moves);
    }
}
