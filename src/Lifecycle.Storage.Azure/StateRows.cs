using Azure;
using Azure.Data.Tables;
using Lifecycle.Core.Machines;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Storage.Azure;

/// <summary>Brings a lifecycle's member row and state rows up to a commit. It never takes them back to an earlier one.</summary>
internal sealed class StateRows(AzureTables tables)
{
    // A transaction holds 100 rows and 4 MiB of JSON. The member row and an intent's two deletions need room too.
    private const int MaxRows = 97;
    private const int MaxBytes = 1 << 20;

    /// <summary>Deletes the rows of a lifecycle that has no record. They are read before the record is, so those of a new lifecycle with its id are safe.</summary>
    public async Task ForgetIfErasedAsync(string key)
    {
        var (partition, id, name) = NamesOf(key);
        if (await ReadAsync(partition, name) is { ETag: { } etag } member && (await tables.ReadRecordAsync(key)).Stamp == 0)
        {
            await Task.WhenAll(member.Places.Select(place => tables.Index.DeleteEntityAsync(partition, $"{place}.{id}")));
            await tables.Index.DeleteEntityAsync(partition, name, new(etag));
        }
    }

    /// <summary>Returns the member row's tag, or null if the row is past this commit.</summary>
    /// <param name="key">The lifecycle.</param>
    /// <param name="active">Its committed states.</param>
    /// <param name="moves">The commit's <see cref="Envelope.Moves"/>.</param>
    /// <param name="known">The member row, if the caller knows it.</param>
    /// <param name="also">Goes into the last transaction.</param>
    /// <exception cref="RequestFailedException">Among other causes, the rows changed meanwhile.</exception>
    public async Task<string?> UpdateAsync(string key, ActiveStates active, long moves, Member? known, TableTransactionAction[] also)
    {
        var (machine, (partition, id, name)) = (LifecycleKey.Parse(key).Machine, NamesOf(key));
        var member = known ?? await ReadAsync(partition, name);
        if (member.Moves > moves || (member.Moves == moves && member.IsWhole))
        {
            await (also is [] ? Task.CompletedTask : tables.Index.SubmitTransactionAsync(also));
            return member.Moves == moves ? member.ETag : null;
        }

        // The rows of states that stay are written again, since each names the leaves.
        var wanted = Member.Of(machine, active, moves, etag: null);
        var leaves = ByteWriter.Begin().Texts(active.Set.Leaves).Seal();
        var steps = member.Places.Except(wanted.Places).Select(place => (Place: place, Stays: false)).Concat(wanted.Places.Select(place => (Place: place, Stays: true)))
            .Chunk(Math.Clamp(MaxBytes / leaves.Length, 1, MaxRows)).DefaultIfEmpty([]).ToList();
        var (places, etag) = (member.Places.ToHashSet(), member.ETag);
        foreach (var step in steps)
        {
            List<TableTransactionAction> changes = [];
            foreach (var (place, stays) in step)
            {
                _ = stays ? places.Add(place) : places.Remove(place);
                changes.Add(stays ? Rows.Put(new TableEntity(partition, $"{place}.{id}").WithData(leaves)) : Rows.Delete(partition, $"{place}.{id}"));
            }

            var isLast = step == steps[^1];
            var row = new TableEntity(partition, name) { ["Since"] = Rows.Sortable(active.Since) }.WithData((wanted with { IsWhole = isLast, Places = [.. places] }).ToBytes());
            TableTransactionAction guard = etag is null ? new(TableTransactionActionType.Add, row) : new(TableTransactionActionType.UpdateReplace, row, new(etag));
            var answers = await tables.Index.SubmitTransactionAsync([guard, .. changes, .. isLast ? also : []]);
            etag = answers.Value[0].Headers.ETag!.Value.ToString();
        }

        return etag;
    }

    private static (string Partition, string Id, string MemberRow) NamesOf(string key)
    {
        var (machine, subject) = LifecycleKey.Parse(key);
        return (Rows.PartitionOf(key), LifecycleKey.Encode(subject), $"{Rows.Members(machine)}.{LifecycleKey.Encode(subject)}");
    }

    private async Task<Member> ReadAsync(string partition, string name) =>
        await tables.Index.GetEntityIfExistsAsync<TableEntity>(partition, name) is { HasValue: true } found ? Member.Read(found.Value!) : Member.None;
}
