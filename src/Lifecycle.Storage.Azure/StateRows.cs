using Azure;
using Azure.Data.Tables;
using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// Brings a lifecycle's member row and state rows up to a commit. It never takes them back to an earlier one.
/// </summary>
internal sealed class StateRows(AzureTables tables)
{
    // A transaction holds 100 rows and 4 MiB of JSON. The member row and an intent's two deletions need room too.
    private const int MaxRows = 97;
    private const int MaxBytes = 1 << 20;

    /// <summary>
    /// Deletes the rows of a lifecycle that has no record.
    /// They are read before the record is, so those of a new lifecycle with its id are safe.
    /// </summary>
    public async Task ForgetIfErasedAsync(string key)
    {
        var names = NamesOf(key);
        var member = await ReadMemberAsync(names);
        if (member.ETag is null)
        {
            return;
        }

        var stored = await tables.ReadRecordAsync(key);
        if (stored.Exists)
        {
            return;
        }

        await Task.WhenAll(
            member.Places.Select(place => tables.Index.DeleteEntityAsync(names.Partition, names.StateRow(place))));
        await tables.Index.DeleteEntityAsync(names.Partition, names.MemberRow, new ETag(member.ETag));
    }

    /// <summary>Returns the member row's tag, or null if the row is past this commit.</summary>
    /// <param name="key">The lifecycle.</param>
    /// <param name="active">Its committed states.</param>
    /// <param name="moves">The commit's <see cref="Envelope.Moves"/>.</param>
    /// <param name="known">The member row, if the caller knows it.</param>
    /// <param name="also">Goes into the last transaction.</param>
    /// <exception cref="RequestFailedException">Among other causes, the rows changed meanwhile.</exception>
    public async Task<string?> UpdateAsync(
        string key, ActiveStates active, long moves, Member? known, TableTransactionAction[] also)
    {
        var names = NamesOf(key);
        var member = known ?? await ReadMemberAsync(names);
        var isUpToDate = member.Moves > moves || (member.Moves == moves && member.IsWhole);
        if (isUpToDate)
        {
            if (also.Length > 0)
            {
                await tables.Index.SubmitTransactionAsync(also);
            }

            return member.Moves == moves ? member.ETag : null;
        }

        var wanted = Member.Of(names.Machine, active, moves, etag: null);
        var leaves = ByteWriter.Begin().Texts(active.Set.Leaves).FinishWithChecksum();
        var transactions = PlanTransactions(member, wanted, leaves.Length);
        var places = member.Places.ToHashSet();
        var etag = member.ETag;
        for (var i = 0; i < transactions.Count; i++)
        {
            var isLast = i == transactions.Count - 1;
            var changes = transactions[i];
            ApplyTo(places, changes);

            var progress = wanted with { IsWhole = isLast, Places = [.. places] };
            List<TableTransactionAction> actions = [WriteMember(names, progress, active.Since, etag)];
            foreach (var change in changes)
            {
                actions.Add(ChangeStateRow(names, change, leaves));
            }

            if (isLast)
            {
                actions.AddRange(also);
            }

            var answers = await tables.Index.SubmitTransactionAsync(actions);
            etag = answers.Value[0].Headers.ETag!.Value.ToString();
        }

        return etag;
    }

    /// <summary>
    /// The changes to state rows, deletions first, in groups that each fit a transaction.
    /// There is always one group, since the member row is written even if no state row is.
    /// </summary>
    private static List<RowChange[]> PlanTransactions(Member member, Member wanted, int bytesPerRow)
    {
        var deletions = member.Places.Except(wanted.Places).Select(place => new RowChange(place, IsWanted: false));

        // The rows of states that stay are written again, since each names the leaves.
        var writes = wanted.Places.Select(place => new RowChange(place, IsWanted: true));

        var rowsPerTransaction = Math.Clamp(MaxBytes / bytesPerRow, 1, MaxRows);
        return deletions.Concat(writes).Chunk(rowsPerTransaction).DefaultIfEmpty([]).ToList();
    }

    private static void ApplyTo(HashSet<string> places, RowChange[] changes)
    {
        foreach (var change in changes)
        {
            if (change.IsWanted)
            {
                places.Add(change.Place);
            }
            else
            {
                places.Remove(change.Place);
            }
        }
    }

    /// <summary>It fails its transaction unless the member row has this tag, or with no tag is not there.</summary>
    private static TableTransactionAction WriteMember(Names names, Member member, long since, string? etag)
    {
        var row = new TableEntity(names.Partition, names.MemberRow) { ["Since"] = Rows.Sortable(since) }
            .WithData(member.ToBytes());
        if (etag is null)
        {
            return new(TableTransactionActionType.Add, row);
        }

        return new(TableTransactionActionType.UpdateReplace, row, new ETag(etag));
    }

    private static TableTransactionAction ChangeStateRow(Names names, RowChange change, byte[] leaves)
    {
        var name = names.StateRow(change.Place);
        if (change.IsWanted)
        {
            return Rows.Put(new TableEntity(names.Partition, name).WithData(leaves));
        }

        return Rows.Delete(names.Partition, name);
    }

    private static Names NamesOf(string key)
    {
        var (machine, subject) = LifecycleKey.Parse(key);
        var id = LifecycleKey.Encode(subject);
        return new(machine, Rows.PartitionOf(key), id, MemberRow: $"{Rows.Members(machine)}.{id}");
    }

    private async Task<Member> ReadMemberAsync(Names names)
    {
        var found = await tables.Index.GetEntityIfExistsAsync<TableEntity>(names.Partition, names.MemberRow);
        return found.HasValue ? Member.Read(found.Value!) : Member.None;
    }

    /// <summary>Where one lifecycle's rows are in the index table.</summary>
    private readonly record struct Names(string Machine, string Partition, string Id, string MemberRow)
    {
        public string StateRow(string place) => $"{place}.{Id}";
    }

    /// <summary>A state row to write if it is wanted, and otherwise to delete.</summary>
    private readonly record struct RowChange(string Place, bool IsWanted);
}
