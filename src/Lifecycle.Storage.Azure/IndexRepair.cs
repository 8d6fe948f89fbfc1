using System.Runtime.ExceptionServices;
using Azure;
using Azure.Data.Tables;
using Lifecycle.Core.Values;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Storage;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// Settles the intents that writers left behind. That is safe at any time, even while the writer is still at work.
/// </summary>
internal sealed partial class IndexRepair(
    AzureTables tables, StateRows states, IOptions<LifecycleOptions> options, ILogger<IndexRepair> log) : IDisposable
{
    /// <summary>
    /// How long a writer is left alone with its intent. Settling sooner would only make it try again.
    /// </summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private const int PeriodMilliseconds = 3_000;
    private const int AtOnce = 8;
    private const int MaxTries = 4;

    private readonly (Task? Running, long Next)[] _sweeps = new (Task?, long)[ILifecycleIndex.Shards];
    private readonly LogThrottle _warnings = new();
    private readonly Lock _gate = new();
    private Task? _caughtUp;
    private volatile bool _stopped;

    public long Now => options.Value.Clock.GetUtcNow().UtcTicks;

    /// <summary>
    /// Starts a sweep of a shard, if one is due.
    /// Its wake-up shard's reads call this, so a cluster sweeps each shard once.
    /// </summary>
    public void Nudge(int shard)
    {
        lock (_gate)
        {
            var last = _sweeps[shard];
            var isRunning = last.Running is { IsCompleted: false };
            if (tables.Role != SiloRole.Live || isRunning || Environment.TickCount64 < last.Next)
            {
                return;
            }

            var sweep = Task.Run(() => TryAsync(() => SweepAsync(shard, Patience)));
            _sweeps[shard] = (sweep, Environment.TickCount64 + PeriodMilliseconds);
        }
    }

    /// <summary>
    /// A silo that imports has no wake-up shards.
    /// It sweeps before its first query, and before the next one after a failure.
    /// </summary>
    public Task CatchUpAsync()
    {
        lock (_gate)
        {
            if (tables.Role != SiloRole.Import)
            {
                return Task.CompletedTask;
            }

            if (_caughtUp is null or { IsFaulted: true } or { IsCanceled: true })
            {
                var shards = Enumerable.Range(0, ILifecycleIndex.Shards);
                _caughtUp = Task.WhenAll(shards.Select(shard => SweepAsync(shard, TimeSpan.Zero)));
            }

            return _caughtUp;
        }
    }

    /// <summary>Settles an intent now if the store allows, and otherwise leaves it to a sweep.</summary>
    public Task TrySettleAsync(Intent intent) => TryAsync(() => SettleAsync(intent));

    /// <summary>Notes that an intent may have been left behind.</summary>
    public void Owe()
    {
        lock (_gate)
        {
            _caughtUp = null;
        }
    }

    public void Dispose() => _stopped = true;

    [LoggerMessage(20, LogLevel.Warning, "The index is behind for some lifecycles, and will be repaired: {Error}")]
    private static partial void LogBehind(ILogger log, string error);

    private async Task TryAsync(Func<Task> work)
    {
        try
        {
            await tables.UseAsync(async () =>
            {
                await work();
                return true;
            });
        }
        catch (Exception error)
        {
            Owe();
            if (!_stopped && _warnings.Allows())
            {
                LogBehind(log, Text.Printable(error.Message));
            }
        }
    }

    /// <summary>Settles each of a shard's intents that is at least so old.</summary>
    private async Task SweepAsync(int shard, TimeSpan patience)
    {
        var filter = Rows.Between(Rows.Partition(shard), Rows.Intents, Rows.Intents + Rows.End);
        var rows = tables.Index.QueryAsync<TableEntity>(filter).TakeWhile(_ => !_stopped);
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = AtOnce };

        Exception? problem = null;
        await Parallel.ForEachAsync(rows, parallel, async (row, _) =>
        {
            try
            {
                await SettleIfOldAsync(Intent.Read(row), patience);
            }
            catch (Exception error)
            {
                // One damaged record must not keep the rest from being repaired.
                problem = error;
            }
        });

        if (problem is not null)
        {
            ExceptionDispatchInfo.Throw(problem);
        }
    }

    private async Task SettleIfOldAsync(Intent intent, TimeSpan patience)
    {
        // A writer whose clock is far ahead must not put off the repair.
        var age = Math.Abs(Now - intent.At);
        if (age >= patience.Ticks)
        {
            await SettleAsync(intent);
        }
    }

    /// <summary>Makes the index agree with the record, and only then deletes the intent.</summary>
    private async Task SettleAsync(Intent intent)
    {
        var stored = await FenceAsync(intent);
        if (stored.Exists)
        {
            await UpdateStateRowsAsync(intent.Key, stored);
        }

        // The record may have been erased, even while its rows were being written here.
        await states.ForgetIfErasedAsync(intent.Key);

        await DeleteWakeIfUnusedAsync(intent.Partition, intent.OldWake, stored);
        await DeleteWakeIfUnusedAsync(intent.Partition, intent.NewWake, stored);
        await tables.Index.DeleteEntityAsync(intent.Partition, intent.Name);
    }

    private async Task UpdateStateRowsAsync(string key, Envelope stored)
    {
        var active = StoredRecords.PlaceOf(stored.Record);
        for (var tries = 1; ; tries++)
        {
            try
            {
                await states.UpdateAsync(key, active, stored.Moves, known: null, also: []);
                return;
            }
            catch (RequestFailedException error) when (Rows.IsConflict(error) && tries < MaxTries)
            {
                // Someone else is at the same rows.
            }
        }
    }

    // A wake row's name is never used again, so no later commit needs one that the record does not name.
    private async Task DeleteWakeIfUnusedAsync(string partition, string? wake, Envelope stored)
    {
        if (wake is not null && Rows.ReadWake(wake).Stamp != stored.WakeStamp)
        {
            await tables.Index.DeleteEntityAsync(partition, wake);
        }
    }

    /// <summary>
    /// Returns the record at a moment from which the attempt has either been committed or never can be.
    /// </summary>
    private async Task<Envelope> FenceAsync(Intent intent)
    {
        var stored = await tables.ReadRecordAsync(intent.Key);
        if (stored.ETag != intent.Over)
        {
            return stored;
        }

        try
        {
            // The commit may still be on its way, however long ago it began.
            // Writing the same bytes under a new tag makes it fail.
            return await tables.WriteRecordAsync(intent.Key, stored);
        }
        catch (InconsistentStateException)
        {
            return await tables.ReadRecordAsync(intent.Key);
        }
        catch (RequestFailedException error) when (stored.ETag is null && LongKeys.AreTheCause(intent.Key, error))
        {
            // An earlier release announced a commit that the account refuses just as it has refused this.
            return stored;
        }
    }
}
