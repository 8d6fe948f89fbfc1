using System.Diagnostics;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Bytes;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;

namespace Lifecycle.Grains.Control;

/// <summary>
/// Finds out whether commits work by making one, on whichever store. It writes only when it is asked, and since anyone
/// may ask, callers share a probe and its result.
/// </summary>
[GrainType("lifecycle.readiness"), StatelessWorker(1), Reentrant]
internal sealed partial class ReadinessGrain(
    IGrainContext context, BlobStore blobs, IOptions<LifecycleOptions> options, ILogger<ReadinessGrain> log)
    : IGrainBase, IReadinessGrain
{
    private const string Key = "readiness";

    private static readonly TimeSpan ResultLasts = TimeSpan.FromMilliseconds(500);

    private readonly LogThrottle _warnings = new();
    private Task<string?>? _probe;
    private long _probeEnded;

    public IGrainContext GrainContext => context;

    public async Task<bool> Commits()
    {
        if (options.Value.Role == SiloRole.Read)
        {
            return true;
        }

        if (_probe is null || (_probe.IsCompleted && Stopwatch.GetElapsedTime(_probeEnded) > ResultLasts))
        {
            _probe = ProbeAsync();
        }

        var failure = await _probe ?? blobs.Failures.Current;
        if (failure is not null && _warnings.Allows())
        {
            LogNotReady(log, Text.Printable(failure));
        }

        return failure is null;
    }

    [LoggerMessage(41, LogLevel.Warning, "The silo is not ready, since commits fail: {Error}")]
    private static partial void LogNotReady(ILogger log, string error);

    /// <summary>Returns why it failed, or null.</summary>
    private async Task<string?> ProbeAsync()
    {
        try
        {
            // The bytes differ each time, so that no store can skip the write.
            var probe = ByteWriter.Begin().Fixed64(Random.Shared.NextInt64()).FinishWithChecksum();
            await blobs.UpdateAsync(Key, _ => probe);
            return null;
        }
        catch (Exception error)
        {
            return error.Message;
        }
        finally
        {
            _probeEnded = Stopwatch.GetTimestamp();
        }
    }
}
