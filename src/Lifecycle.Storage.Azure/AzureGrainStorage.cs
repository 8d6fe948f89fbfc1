using Orleans.Storage;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// The stock grain storage, with the index kept around it. A commit that changes the index takes three transactions:
/// its intent and wake row, then the record, then the state rows and the removal of what is no longer needed.
/// </summary>
internal sealed class AzureGrainStorage(AzureTables tables, StateRows states, IndexRepair repair, LongKeys longKeys)
    : IGrainStorage
{
    private const int MaxAttempts = 4;

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var key = grainId.Key.ToString()!;
        var (bytes, etag) = await tables.UseAsync(() => stateName == StoredBlob.Record ? ReadRecordAsync(key) : tables.ReadAsync(stateName, key));
        var state = (IGrainState<StoredBlob?>)grainState;
        (state.State, state.ETag, state.RecordExists) = (etag is null ? null : new(bytes), etag, etag is not null);
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        if (tables.Role == SiloRole.Read)
        {
            throw new LifecycleException(RefusalCodes.WrongRole, "The store is open for reading only.");
        }

        var (key, blob, etag) = (grainId.Key.ToString()!, ((IGrainState<StoredBlob>)grainState).State!, grainState.ETag);
        grainState.ETag = await tables.UseAsync(() =>
            stateName == StoredBlob.Record ? CommitAsync(key, blob, Envelope.FromTag(etag)) : tables.WriteAsync(stateName, key, blob.Bytes, etag));
        grainState.RecordExists = true;
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => tables.UseAsync(async () =>
    {
        var key = grainId.Key.ToString()!;
        if (stateName != StoredBlob.Record)
        {
            return await tables.DeleteAsync(stateName, key, "*");
        }

        // The intent outlives the record, so that its rows leave the index even after a crash.
        var (stored, change) = (Envelope.FromTag(grainState.ETag), ((IGrainState<StoredBlob>)grainState).State!.Index!);
        var intent = new Intent(key, Random.Shared.NextInt64(1, long.MaxValue), stored.ETag, Rows.Wake(change.WakeBefore, stored.WakeStamp), null, repair.Now);
        await tables.Index.SubmitTransactionAsync(intent.Before());
        var isDeleted = await tables.DeleteAsync(stateName, key, stored.ETag!);
        await repair.TrySettleAsync(intent);
        return isDeleted;
    });

    private async Task<(byte[], string?)> ReadRecordAsync(string key) =>
        await tables.ReadRecordAsync(key) is { Stamp: not 0 } stored ? (stored.Record, stored.Tag) : ([], null);

    private async Task<string> CommitAsync(string key, StoredBlob blob, Envelope before)
    {
        if (blob.Bytes.Length > RecordSize.Max)
        {
            // It is worth a retry, which may come with fewer events in the commit or fewer commands in the outbox.
            throw new LifecycleException(
                RefusalCodes.Unavailable,
                $"The record {key} would take {blob.Bytes.Length} bytes, and Azure Table Storage holds {RecordSize.Max}. Give the machine's states, deadlines and commands shorter names.");
        }

        if (before.Stamp == 0)
        {
            await longKeys.RequireRoomAsync(key);
        }

        var change = blob.Index!;
        var (moves, rewakes) = (before.Stamp == 0 || change.StatesChanged, change.WakeAfter != change.WakeBefore);
        for (var attempt = 1; attempt <= MaxAttempts; attempt++)
        {
            var stamp = Random.Shared.NextInt64(1, long.MaxValue);
            var after = before with { Stamp = stamp, Moves = before.Stamp == 0 ? DateTime.UtcNow.Ticks : before.Moves + (moves ? 1 : 0), WakeStamp = rewakes ? stamp : before.WakeStamp, Record = blob.Bytes };
            var intent = rewakes ? new(key, stamp, before.ETag, Rows.Wake(change.WakeBefore, before.WakeStamp), Rows.Wake(change.WakeAfter, stamp), repair.Now)
                : moves ? new Intent(key, stamp, before.ETag, null, null, repair.Now)
                : null;
            var stored = await AttemptAsync(key, after, intent);
            if (stored.Stamp == stamp)
            {
                return (stored with { MemberETag = intent is null ? before.MemberETag : await FinishAsync(intent, change, before, after.Moves) }).Tag;
            }

            await (intent is null ? Task.CompletedTask : repair.TrySettleAsync(intent));
            if (stored.Stamp != before.Stamp)
            {
                throw new InconsistentStateException($"The record {key} was changed by another writer.");
            }

            // Only a repair's fence came between, so this is still the next commit.
            before = before with { ETag = stored.ETag };
        }

        throw new LifecycleException(RefusalCodes.Unavailable, $"The store is too slow: a commit of {key} was taken for lost {MaxAttempts} times.");
    }

    /// <summary>Returns what the store holds afterwards.</summary>
    private async Task<Envelope> AttemptAsync(string key, Envelope after, Intent? intent)
    {
        try
        {
            await (intent is null ? Task.CompletedTask : tables.Index.SubmitTransactionAsync(intent.Before()));
            return await tables.WriteRecordAsync(key, after);
        }
        catch (InconsistentStateException)
        {
            // It may be a conflict with this very write, which the SDK sent twice.
            repair.Owe();
            return await tables.ReadRecordAsync(key);
        }
        catch (Exception)
        {
            repair.Owe();
            throw;
        }
    }

    /// <summary>Brings the index up to a commit, and returns the member row's tag if it is known. The commit stands whatever happens here.</summary>
    private async Task<string?> FinishAsync(Intent intent, IndexChange change, Envelope before, long moves)
    {
        try
        {
            if (moves == before.Moves)
            {
                await tables.Index.SubmitTransactionAsync(intent.After());
                return before.MemberETag;
            }

            var known = before.Stamp == 0 ? Member.None : before.MemberETag is null ? null : Member.Of(change.Machine, change.Before, before.Moves, before.MemberETag);
            return await states.UpdateAsync(intent.Key, change.After, moves, known, intent.After());
        }
        catch (Exception)
        {
            await repair.TrySettleAsync(intent);
            return null;
        }
    }
}
