using Azure.Data.Tables;
using Lifecycle.Core.Machines;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// A lifecycle's one row among its machine's. Every change of its state rows is made on condition of this row's tag.
/// </summary>
/// <param name="States">The active states.</param>
/// <param name="Moves">The <see cref="Envelope.Moves"/> that it reflects.</param>
/// <param name="IsWhole">False between the transactions of a change that is too large for one.</param>
/// <param name="Places">The lifecycle's state rows, each by its name without the id.</param>
/// <param name="ETag">Null if there is no such row.</param>
internal sealed record Member(StateSet States, long Moves, bool IsWhole, string[] Places, string? ETag)
{
    public static readonly Member None = new(StateSet.Empty, 0, true, [], null);

    public static Member Of(string machine, ActiveStates active, long moves, string? etag)
    {
        var places = new string[active.Set.All.Length];
        for (var i = 0; i < places.Length; i++)
        {
            places[i] = $"{Rows.InState(machine, active.Set.All[i])}.{Rows.Sortable(active.SinceAt(i))}";
        }

        return new(active.Set, moves, IsWhole: true, places, etag);
    }

    public static Member Read(TableEntity row)
    {
        var reader = row.OpenData();
        var leaves = reader.Texts();
        var all = reader.Texts();
        var states = new StateSet(leaves, all);
        var moves = reader.Number();
        var isWhole = reader.Number() == 1;
        var places = reader.Texts();
        return new(states, moves, isWhole, places, row.ETag.ToString());
    }

    // The leaves come first, as in a state row, so that a list reads both kinds alike.
    public byte[] ToBytes() => ByteWriter.Begin()
        .Texts(States.Leaves)
        .Texts(States.All)
        .Number(Moves)
        .Number(IsWhole ? 1 : 0)
        .Texts(Places)
        .FinishWithChecksum();
}
