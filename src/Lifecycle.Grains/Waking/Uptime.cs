using Lifecycle.Grains.Storage;
using Lifecycle.Steps.Bytes;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage;
using Microsoft.Extensions.Options;
using Orleans.Storage;

namespace Lifecycle.Grains.Waking;

/// <summary>
/// When the last outage ended, for grace periods. Each silo notes in the store, every second, that the cluster is up.
/// A longer silence there was an outage, of every silo or of the store itself.
/// </summary>
internal sealed class Uptime(BlobStore blobs, IOptions<LifecycleOptions> options) : IDisposable
{
    private const string Key = "uptime";

    private static readonly TimeSpan Beat = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Silence = 3 * Beat;

    private readonly PeriodicTimer _timer = new(Beat);
    private Task? _beating;
    private long _since;
    private long _lastBeat;

    /// <summary>
    /// When the last outage ended. While this silo cannot reach the store, one may be going on, so that is now.
    /// </summary>
    public long Since
    {
        get
        {
            if (_beating is null)
            {
                return 0;
            }

            return IsSilent ? Now : Math.Min(Volatile.Read(ref _since), Now + ClockRules.Tolerance);
        }
    }

    // By the machine's own timer, so that a virtual clock can jump without it seeming an outage.
    private bool IsSilent => Environment.TickCount64 - Volatile.Read(ref _lastBeat) > Silence.TotalMilliseconds;

    private long Now => options.Value.Clock.GetUtcNow().UtcTicks;

    public async Task StartAsync()
    {
        if (options.Value is { Role: SiloRole.Live, GracePeriods.Count: > 0 })
        {
            await BeatAsync(wasSilent: true);
            _beating = Task.Run(KeepBeatingAsync);
        }
    }

    public Task StopAsync()
    {
        _timer.Dispose();
        return _beating ?? Task.CompletedTask;
    }

    public void Dispose() => _timer.Dispose();

    /// <summary>
    /// The stored note: when the last outage ended, and when a silo last said that the cluster is up.
    /// </summary>
    private static (long Since, long Seen, string? ETag) ReadNote(byte[] bytes, string etag)
    {
        var reader = ByteReader.Open(bytes);
        return (reader.Fixed64(), reader.Fixed64(), etag);
    }

    private static StoredBlob WriteNote(long since, long seen) =>
        new(ByteWriter.Begin().Fixed64(since).Fixed64(seen).FinishWithChecksum());

    /// <summary>Beats at each tick, and once more when the silo stops.</summary>
    private async Task KeepBeatingAsync()
    {
        var isRunning = true;
        while (isRunning)
        {
            isRunning = await _timer.WaitForNextTickAsync();

            // A beat that fails is what makes a silence.
            await BeatAsync(IsSilent).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task BeatAsync(bool wasSilent)
    {
        var (since, seen, etag) = await blobs.ReadAsync(StoredBlob.Catalog, Key, ReadNote);
        var now = Now;
        if (ClockRules.IsAhead(seen, now))
        {
            // The clock has been set back. What it said would hide outages, or make one last until it gets there again.
            since = Math.Min(since, now);
            seen = 0;
        }

        if (wasSilent && now - seen > Silence.Ticks)
        {
            since = now;
        }

        try
        {
            await blobs.WriteAsync(StoredBlob.Catalog, Key, WriteNote(since, Math.Max(seen, now)), etag);
        }
        catch (InconsistentStateException)
        {
            // Another silo has just said the same.
        }

        // A write that hung was a silence too, which the next beat must still find.
        if (!wasSilent && IsSilent)
        {
            return;
        }

        Volatile.Write(ref _since, since);
        Volatile.Write(ref _lastBeat, Environment.TickCount64);
    }
}
