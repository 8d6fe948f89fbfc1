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
    private const string AnyTag = "*";

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var key = grainId.Key.ToString()!;
        var (bytes, etag) = await tables.UseAsync(() => ReadAsync(stateName, key));

        var state = (IGrainState<StoredBlob?>)grainState;
        state.State = etag is null ? null : new StoredBlob(bytes);
        state.ETag = etag;
        state.RecordExists = etag is not null;
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        if (tables.Role == SiloRole.Read)
        {
            throw StoreErrors.ReadOnly();
        }

        var key = grainId.Key.ToString()!;
        var blob = ((IGrainState<StoredBlob>)grainState).State!;
        var etag = grainState.ETag;
        if (stateName == StoredBlob.Record)
        {
            grainState.ETag = await tables.UseAsync(() => CommitAsync(key, blob, Envelope.FromTag(etag)));
        }
        else
        {
            grainState.ETag = await tables.UseAsync(() => tables.WriteAsync(stateName, key, blob.Bytes, etag));
        }

        grainState.RecordExists = true;
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        var key = grainId.Key.ToString()!;
        if (stateName == StoredBlob.Record)
        {
            return tables.UseAsync(() => DeleteRecordAsync(key, (IGrainState<StoredBlob>)grainState));
        }

        return tables.UseAsync(() => tables.DeleteAsync(stateName, key, AnyTag));
    }

    private static void RequireFitsRow(string key, StoredBlob blob)
    {
        if (blob.Bytes.Length > RecordSize.Max)
        {
            // It is worth a retry, which may come with fewer events in the commit or fewer commands in the outbox.
            throw new LifecycleException(
                RefusalCodes.Unavailable,
                $"The record {key} would take {blob.Bytes.Length} bytes, and Azure Table Storage holds "
                + $"{RecordSize.Max}. Give the machine's states, deadlines and commands shorter names.");
        }
    }

    /// <summary>The member row as it was before a commit, or null if it must be read.</summary>
    private static Member? KnownMember(IndexChange change, Envelope before)
    {
        if (!before.Exists)
        {
            return Member.None;
        }

        if (before.MemberETag is null)
        {
            return null;
        }

        return Member.Of(change.Machine, change.Before, before.Moves, before.MemberETag);
    }

    /// <summary>Replaces a record and brings the index up to it. Returns the record's new tag.</summary>
    private async Task<string> CommitAsync(string key, StoredBlob blob, Envelope before)
    {
        RequireFitsRow(key, blob);
        if (!before.Exists)
        {
            await longKeys.RequireRoomAsync(key);
        }

        var change = blob.Index!;
        for (var attempt = 1; attempt <= MaxAttempts; attempt++)
        {
            var after = before.Next(blob.Bytes, change);
            var intent = IntentFor(key, change, before, after);
            var stored = await AttemptAsync(key, after, intent);

            var isCommitted = stored.Stamp == after.Stamp;
            if (isCommitted)
            {
                var memberETag = before.MemberETag;
                if (intent is not null)
                {
                    memberETag = await FinishIndexAsync(intent, change, before, after.Moves);
                }

                return (stored with { MemberETag = memberETag }).Tag;
            }

            if (intent is not null)
            {
                await repair.TrySettleAsync(intent);
            }

            if (stored.Stamp != before.Stamp)
            {
                throw StoreErrors.Conflict(StoredBlob.Record, key);
            }

            // Only a repair's fence came between, so this is still the next commit.
            before = before with { ETag = stored.ETag };
        }

        throw new LifecycleException(
            RefusalCodes.Unavailable,
            $"The store is too slow: a commit of {key} was taken for lost {MaxAttempts} times.");
    }

    /// <summary>The intent that announces an attempt, or null if the commit changes nothing in the index.</summary>
    private Intent? IntentFor(string key, IndexChange change, Envelope before, Envelope after)
    {
        if (change.WakeChanged)
        {
            var oldWake = Rows.Wake(change.WakeBefore, before.WakeStamp);
            var newWake = Rows.Wake(change.WakeAfter, after.Stamp);
            return new(key, after.Stamp, before.ETag, oldWake, newWake, repair.Now);
        }

        if (!before.Exists || change.StatesChanged)
        {
            return new(key, after.Stamp, before.ETag, OldWake: null, NewWake: null, repair.Now);
        }

        return null;
    }

    /// <summary>Writes the intent, and then the record. Returns what the store holds afterwards.</summary>
    private async Task<Envelope> AttemptAsync(string key, Envelope after, Intent? intent)
    {
        try
        {
            if (intent is not null)
            {
                await tables.Index.SubmitTransactionAsync(intent.Before());
            }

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

    /// <summary>
    /// Brings the index up to a commit, and returns the member row's tag if it is known.
    /// The commit stands whatever happens here.
    /// </summary>
    private async Task<string?> FinishIndexAsync(Intent intent, IndexChange change, Envelope before, long moves)
    {
        try
        {
            var statesAreTheSame = moves == before.Moves;
            if (statesAreTheSame)
            {
                await tables.Index.SubmitTransactionAsync(intent.After());
                return before.MemberETag;
            }

            var known = KnownMember(change, before);
            return await states.UpdateAsync(intent.Key, change.After, moves, known, intent.After());
        }
        catch (Exception)
        {
            await repair.TrySettleAsync(intent);
            return null;
        }
    }

    private Task<(byte[] Bytes, string? ETag)> ReadAsync(string kind, string key)
    {
        if (kind == StoredBlob.Record)
        {
            return ReadRecordAsync(key);
        }

        return tables.ReadAsync(kind, key);
    }

    private async Task<(byte[] Bytes, string? ETag)> ReadRecordAsync(string key)
    {
        var stored = await tables.ReadRecordAsync(key);
        if (!stored.Exists)
        {
            return ([], null);
        }

        return (stored.Record, stored.Tag);
    }

    private async Task<bool> DeleteRecordAsync(string key, IGrainState<StoredBlob> state)
    {
        var stored = Envelope.FromTag(state.ETag);
        var change = state.State!.Index!;
        var oldWake = Rows.Wake(change.WakeBefore, stored.WakeStamp);

        // The intent outlives the record, so that its rows leave the index even after a crash.
        var intent = new Intent(key, Envelope.NewStamp(), stored.ETag, oldWake, NewWake: null, repair.Now);
        await tables.Index.SubmitTransactionAsync(intent.Before());
        var isDeleted = await tables.DeleteAsync(StoredBlob.Record, key, stored.ETag!);
        await repair.TrySettleAsync(intent);
        return isDeleted;
    }
}
