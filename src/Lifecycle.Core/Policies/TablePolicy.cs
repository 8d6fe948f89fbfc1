namespace Lifecycle;

/// <summary>A policy that allows only the moves in its table. Modes are told apart by name, so a record's data does not count.</summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
public sealed class TablePolicy<TMode> : Policy<TMode>
    where TMode : notnull
{
    private readonly (TMode From, TMode To)[] _moves;
    private readonly HashSet<(string, string)> _names;

    /// <summary>A table with no moves.</summary>
    public TablePolicy()
        : this([])
    {
    }

    private TablePolicy((TMode From, TMode To)[] moves) => (_moves, _names) = (moves, [.. moves.Select(move => (Names<TMode>.Of(move.From), Names<TMode>.Of(move.To)))]);

    /// <summary>Returns a table that also allows the moves from one mode to these.</summary>
    public TablePolicy<TMode> Allow(TMode from, params IEnumerable<TMode> to) => new([.. _moves.Union(to.Select(target => (from, target)))]);

    /// <summary>Whether a move is in the table.</summary>
    public bool Allows(TMode from, TMode to) => _names.Contains((Names<TMode>.Of(from), Names<TMode>.Of(to)));

    /// <summary>Where the table allows a mode to go.</summary>
    public IReadOnlyList<TMode> TargetsOf(TMode from) => [.. _moves.Where(move => Names<TMode>.Of(move.From) == Names<TMode>.Of(from)).Select(move => move.To)];

    /// <inheritdoc/>
    public override string? Check(TMode from, TMode to) => Allows(from, to) ? null : $"The table has no move from {Names<TMode>.Of(from)} to {Names<TMode>.Of(to)}.";
}
