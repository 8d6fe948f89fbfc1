using System.Collections;

namespace Lifecycle;

/// <summary>A decision's commands, in order. Reading them with <c>foreach</c> allocates nothing.</summary>
/// <typeparam name="TCommand">The machine's command.</typeparam>
public readonly struct CommandList<TCommand> : IReadOnlyList<TCommand>
{
    private readonly TCommand[]? _all;
    private readonly TCommand _first;
    private readonly TCommand _second;

    internal CommandList(TCommand[] all)
        : this(all.Length, default!, default!) => _all = all;

    internal CommandList(int count, TCommand first, TCommand second)
    {
        Count = count;
        _first = first;
        _second = second;
    }

    /// <inheritdoc/>
    public int Count { get; }

    /// <inheritdoc/>
    public TCommand this[int index]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Count, nameof(index));
            if (_all is not null)
            {
                return _all[index];
            }

            return index == 0 ? _first : _second;
        }
    }

    /// <summary>Walks the commands.</summary>
    public Enumerator GetEnumerator() => new(this);

    /// <summary>The commands, in square brackets.</summary>
    public override string ToString() => $"[{string.Join(", ", this)}]";

    IEnumerator<TCommand> IEnumerable<TCommand>.GetEnumerator()
    {
        for (var i = 0; i < Count; i++)
        {
            yield return this[i];
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => ((IEnumerable<TCommand>)this).GetEnumerator();

    /// <summary>Walks a <see cref="CommandList{TCommand}"/>.</summary>
    public struct Enumerator
    {
        private readonly CommandList<TCommand> _list;
        private int _index;

        internal Enumerator(CommandList<TCommand> list)
        {
            _list = list;
            _index = -1;
        }

        /// <summary>The command at hand.</summary>
        public readonly TCommand Current => _list[_index];

        /// <summary>Goes on to the next command, if there is one.</summary>
        public bool MoveNext()
        {
            _index++;
            return _index < _list.Count;
        }
    }
}
