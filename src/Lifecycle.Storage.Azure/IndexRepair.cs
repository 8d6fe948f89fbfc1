using Azure;
using Azure.Data.Tables;
using Lifecycle.Core.Values;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Storage;

namespace Lifecycle.Storage.Azure;

/// <summary>Settles the intents that writers left behind. That is safe at any time, even while the writer is still at work.</summary>
internal sealed partial class IndexRepair(AzureTables tables, StateRows states, IOptions<LifecycleOptions> options, ILogger<IndexRepair> log) : IDisposable
{
    /// <summary>How long a writer is left alone with its intent. Settling sooner would only make it try again.</summary>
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

    /// <summary>Starts a sweep of a shard, if one is due. Its wake-up shard's reads call this, so a cluster sweeps each shard once.</summary>
    public void Nudge(int shard)
    {
        lock (_gate)
        {
            if (tables.Role == SiloRole.Live && _sweeps[shard] is { Running: null or { IsCompleted: true } } last && Environment.TickCount64 >= last.Next)
            {
                _sweeps[shard] = (Task.Run(() => TryAsync(() => SweepAsync(shard, Patience))), Environment.TickCount64 + PeriodMilliseconds);
            }
        }
    }

    /// <summary>A silo that imports has no wake-up shards. It sweeps before its first query, and before the next one after a failure.</summary>
    public Task CatchUpAsync()
    {
        lock (_gate)
        {
            return tables.Role != SiloRole.Import ? Task.CompletedTask
                : _caughtUp is null or { IsFaulted: true } or { IsCanceled: true }
                    ? _caughtUp = Task.WhenAll(Enumerable.Range(0, ILifecycleIndex.Shards).Select(shard => SweepAsync(shard, TimeSpan.Zero)))
                    : _caughtUp;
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

    private async Task SweepAsync(int shard, TimeSpan patience)
    {
        Exception? problem = null;
        var rows = tables.Index.QueryAsync<TableEntity>(Rows.Between(Rows.Partition(shard), Rows.Intents, Rows.Intents + Rows.End));
        await Parallel.ForEachAsync(rows.TakeWhile(_ => !_stopped), new ParallelOptions { MaxDegreeOfParallelism = AtOnce }, async (row, _) =>
        {
            try
            {
                // A writer whose clock is far ahead must not put off the repair.
                var intent = Intent.Read(row);
                await (Math.Abs(Now - intent.At) >= patience.Ticks ? SettleAsync(intent) : Task.CompletedTask);
            }
            catch (Exception error)
            {
                // One damaged record must not keep the rest from being repaired.
                problem = error;
            }
        });
        await (problem is null ? Task.CompletedTask : Task.FromException(problem));
    }

    private async Task SettleAsync(Intent intent)
    {
        var stored = await FenceAsync(intent);
        for (var tries = 1; stored.Stamp != 0; tries++)
        {
            try
            {
                await states.UpdateAsync(intent.Key, StoredRecords.PlaceOf(stored.Record), stored.Moves, known: null, also: []);
                break;
            }
            catch (RequestFailedException error) when (Rows.IsConflict(error) && tries < MaxTries)
            {
                // Someone else is at the same rows.
            }
        }

        // The record may have been erased, even while its rows were being written here.
        await states.ForgetIfErasedAsync(intent.Key);

        // A wake row's name is never used again, so one that the record does not name now is needed by no later commit.
        foreach (var wake in new[] { intent.OldWake, intent.NewWake }.OfType<string>().Where(wake => Rows.ReadWake(wake).Stamp != stored.WakeStamp))
        {
            await tables.Index.DeleteEntityAsync(intent.Partition, wake);
        }

        await tables.Index.DeleteEntityAsync(intent.Partition, intent.Name);
    }

    /// <summary>Returns the record at a moment from which the attempt has either been committed or never can be.</summary>
    private async Task<Envelope> FenceAsync(Intent intent)
    {
        var stored = await tables.ReadRecordAsync(intent.Key);
        try
        {
            // The commit may still be on its way, however long ago it began. The same bytes under a new tag make it fail.
            return stored.ETag == intent.Over ? await tables.WriteRecordAsync(intent.Key, stored) : stored;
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
