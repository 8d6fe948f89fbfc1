using Lifecycle.Grains.Storage;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Waking;

/// <summary>
/// Finds out that the clock has been set back. No index can tell which lifecycles were written by a wrong clock, so the
/// store keeps the latest time that any was written at. When the clock is well behind that, the sweeps go and look.
/// </summary>
internal sealed class ClockWatch(BlobStore blobs, IOptions<LifecycleOptions> options, ILogger<ClockWatch> log)
{
    public const string Key = "clock";

    // The stored time may be so far behind, so that it costs a write only this often.
    private const long Slack = ClockRules.Tolerance / 2;

    private readonly Lock _gate = new();
    private Task _saving = Task.CompletedTask;
    private bool _isRunning;
    private long _latest;
    private long _saved;

    /// <summary>How often the clock has been found set back, in the life of the store.</summary>
    public long StepsBack { get; private set; }

    public Task StartAsync()
    {
        // An import's times are mostly past, and those need no note.
        if (options.Value.Role != SiloRole.Live)
        {
            _latest = options.Value.Clock.GetUtcNow().UtcTicks;
        }

        _isRunning = true;
        return Task.CompletedTask;
    }

    public Task StopAsync()
    {
        lock (_gate)
        {
            _isRunning = false;
            return _saving;
        }
    }

    /// <summary>Takes note of a time that a record has been written at.</summary>
    public void Note(long time)
    {
        if (time <= Volatile.Read(ref _latest) + Slack || !_isRunning)
        {
            return;
        }

        lock (_gate)
        {
            _latest = Math.Max(_latest, time);
            if (_saving.IsCompleted && _isRunning)
            {
                using var apart = ExecutionContext.SuppressFlow();
                _saving = Task.Run(SaveAsync);
            }
        }
    }

    /// <summary>Compares the clock with the latest time that this silo or the store knows.</summary>
    public async Task CheckAsync()
    {
        var own = Volatile.Read(ref _latest);
        var note = await blobs.ReadAsync(StoredBlob.Catalog, Key, static (bytes, _) => Read(bytes));
        var latest = Math.Max(own, note.Latest);
        var now = options.Value.Clock.GetUtcNow().UtcTicks;
        if (ClockRules.IsAhead(latest, now))
        {
            note = (now, note.StepsBack + 1);
            await blobs.UpdateAsync(Key, _ => Write(note.Latest, note.StepsBack));
            Volatile.Write(ref _saved, now);
            Interlocked.CompareExchange(ref _latest, now, own);
            log.ClockWentBack(ClockRules.DescribeLead(latest, now));
        }

        StepsBack = note.StepsBack;
    }

    private static (long Latest, long StepsBack) Read(byte[]? bytes)
    {
        if (bytes is null)
        {
            return default;
        }

        var reader = ByteReader.Open(bytes);
        return (reader.Fixed64(), reader.Number());
    }

    private static byte[] Write(long latest, long stepsBack) =>
        ByteWriter.Begin().Fixed64(latest).Number(stepsBack).FinishWithChecksum();

    private async Task SaveAsync()
    {
        while (Volatile.Read(ref _latest) is var time && time > Volatile.Read(ref _saved))
        {
            Volatile.Write(ref _saved, time);

            // If this fails, the silo still knows the time, and the next that it notes is saved in its place.
            var saving = blobs.UpdateAsync(Key, bytes => RaiseTo(time, bytes));
            await saving.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static byte[]? RaiseTo(long time, byte[]? stored)
    {
        var (latest, stepsBack) = Read(stored);
        return time > latest ? Write(time, stepsBack) : null;
    }
}
