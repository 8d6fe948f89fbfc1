using Lifecycle.Grains.Waking;
using Lifecycle.Storage;
using Orleans.Storage;

namespace Lifecycle.Tests;

/// <summary>The real store behind a gate at which a test counts, delays and fails calls.</summary>
internal sealed class FaultyStorage(IGrainStorage inner) : IGrainStorage
{
    private int _reads;
    private int _writes;

    public IGrainStorage Inner => inner;

    public int Reads => _reads;

    public int Writes => _writes;

    public int LargestRecord { get; private set; }

    /// <summary>Runs before a write, with its kind and key. If it throws, nothing is written.</summary>
    public Func<string, string, Task> BeforeWrite { get; set; }

    /// <summary>Runs after a write. If it throws, the writer is left in doubt.</summary>
    public Func<string, string, Task> AfterWrite { get; set; }

    public Func<string, string, Task> BeforeRead { get; set; }

    public static Func<string, string, Task> Failing(int times = int.MaxValue, string kind = StoredBlob.Record) =>
        (actual, _) => actual == kind && Interlocked.Decrement(ref times) >= 0 ? throw new IOException("The store is down.") : Task.CompletedTask;

    public async Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        Interlocked.Add(ref _reads, stateName == StoredBlob.Catalog ? 0 : 1);
        await (BeforeRead?.Invoke(stateName, grainId.Key.ToString()) ?? Task.CompletedTask);
        await inner.ReadStateAsync(stateName, grainId, grainState);
    }

    public async Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
    {
        // This comes at any moment, and is no part of a turn.
        if (stateName == StoredBlob.Catalog && grainId.Key.ToString() == ClockWatch.Key)
        {
            await inner.WriteStateAsync(stateName, grainId, grainState);
            return;
        }

        Interlocked.Increment(ref _writes);
        LargestRecord = Math.Max(LargestRecord, stateName == StoredBlob.Record ? (grainState.State as StoredBlob).Bytes.Length : 0);
        await (BeforeWrite?.Invoke(stateName, grainId.Key.ToString()) ?? Task.CompletedTask);
        await inner.WriteStateAsync(stateName, grainId, grainState);
        await (AfterWrite?.Invoke(stateName, grainId.Key.ToString()) ?? Task.CompletedTask);
    }

    public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => inner.ClearStateAsync(stateName, grainId, grainState);
}
