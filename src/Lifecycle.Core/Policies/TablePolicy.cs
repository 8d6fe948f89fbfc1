using Lifecycle.Core.Policies;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle;

/// <summary>
/// A policy that allows only the moves in its table. Modes are told apart by the machine's names for them, so a
/// record's other data does not count.
/// </summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
public sealed class TablePolicy<TMode> : Policy<TMode>
    where TMode : notnull
{
    private static readonly Func<TMode, string> DefaultName = Names<TMode>.Of;

    private readonly (TMode From, TMode To)[] _moves;
    private readonly Func<TMode, string>? _nameOf;

    // The moves under the names that were used last. One such set is enough: a table nearly always serves one machine.
    private NamedMoves? _named;

    /// <summary>A table with no moves.</summary>
    public TablePolicy()
        : this([], null)
    {
    }

    /// <summary>A table with no moves, which knows a machine's names even when you query it yourself.</summary>
    /// <param name="nameOf">The machine's <c>NameOf</c>.</param>
    public TablePolicy(Func<TMode, string> nameOf)
        : this([], nameOf ?? throw new ArgumentNullException(nameof(nameOf)))
    {
    }

    private TablePolicy((TMode From, TMode To)[] moves, Func<TMode, string>? nameOf)
    {
        _moves = moves;
        _nameOf = nameOf;
    }

    private Func<TMode, string>? KnownNames => _nameOf ?? StateNaming<TMode>.Current;

    /// <summary>Returns a table that also allows the moves from one mode to these.</summary>
    public TablePolicy<TMode> Allow(TMode from, params IEnumerable<TMode> to) =>
        new([.. _moves.Union(to.Select(target => (from, target)))], _nameOf);

    /// <summary>Whether a move is in the table.</summary>
    public bool Allows(TMode from, TMode to)
    {
        var nameOf = KnownNames ?? DefaultName;
        var move = (From: nameOf(from), To: nameOf(to));
        if (!MovesBy(nameOf).Contains(move))
        {
            return false;
        }

        if (KnownNames is not null || move.From != move.To)
        {
            return true;
        }

        // A move within one type has states that only its machine can name. Without it, only the same modes will do.
        return ListsExactly(from, to);
    }

    /// <summary>Where the table allows a mode to go.</summary>
    public IReadOnlyList<TMode> TargetsOf(TMode from)
    {
        var nameOf = KnownNames ?? DefaultName;
        var allowed = _moves.Where(move => nameOf(move.From) == nameOf(from) && Allows(from, move.To));
        return [.. allowed.Select(move => move.To)];
    }

    /// <inheritdoc/>
    public override string? Check(TMode from, TMode to)
    {
        var nameOf = KnownNames ?? DefaultName;
        if (Allows(from, to))
        {
            return null;
        }

        return $"The table has no move from {nameOf(from)} to {nameOf(to)}.";
    }

    private bool ListsExactly(TMode from, TMode to)
    {
        foreach (var listed in _moves)
        {
            if (Contents.AreEqual(listed.From, from) && Contents.AreEqual(listed.To, to))
            {
                return true;
            }
        }

        return false;
    }

    private HashSet<(string, string)> MovesBy(Func<TMode, string> nameOf)
    {
        var named = _named;
        if (named is null || !ReferenceEquals(named.NameOf, nameOf))
        {
            named = NameMoves(nameOf);
            _named = named;
        }

        return named.Moves;
    }

    private NamedMoves NameMoves(Func<TMode, string> nameOf) =>
        new(nameOf, [.. _moves.Select(move => (nameOf(move.From), nameOf(move.To)))]);

    private sealed record NamedMoves(Func<TMode, string> NameOf, HashSet<(string, string)> Moves);
}
