using Modes = System.Collections.Generic.IReadOnlyList<(Lifecycle.Core.Machines.StateSet States, long Count)>;

namespace Lifecycle.Storage.Azure;

/// <summary>Keeps each machine's latest count for those who poll, since a count reads the whole fleet.</summary>
internal sealed class SharedCounts(TimeProvider clock)
{
    // Polling a machine takes at most a thirtieth of what the index's partitions can do, however large its fleet is.
    private const double MaxRowsPerSecond = 1_000;

    private static readonly TimeSpan ShortestLife = TimeSpan.FromSeconds(30);

    private readonly Dictionary<string, Scan> _latest = [];
    private readonly Lock _gate = new();

    /// <summary>Scans now. Those who poll get that too, so they see what an operator has just seen.</summary>
    public Task<Modes> CountAsync(string machine, Func<string, Task<Modes>> scan)
    {
        lock (_gate)
        {
            return Begin(machine, scan).Result;
        }
    }

    public async Task<RecentCounts> RecentAsync(string machine, TimeSpan maxAge, Func<string, Task<Modes>> scan)
    {
        Scan? shared;
        lock (_gate)
        {
            if (!_latest.TryGetValue(machine, out shared) || !Serves(shared, maxAge))
            {
                shared = Begin(machine, scan);
            }
        }

        var modes = await shared.Result;
        return new(modes, clock.GetElapsedTime(shared.Began));
    }

    private Scan Begin(string machine, Func<string, Task<Modes>> scan)
    {
        var begun = new Scan(clock.GetTimestamp(), Task.Run(() => scan(machine)));
        _latest[machine] = begun;
        return begun;
    }

    private bool Serves(Scan shared, TimeSpan maxAge)
    {
        var age = clock.GetElapsedTime(shared.Began);
        if (age > maxAge || shared.Result.IsFaulted || shared.Result.IsCanceled)
        {
            return false;
        }

        if (!shared.Result.IsCompletedSuccessfully)
        {
            return true;
        }

        var rows = shared.Result.Result.Sum(mode => mode.Count);
        return age < ShortestLife || age.TotalSeconds < rows / MaxRowsPerSecond;
    }

    private sealed record Scan(long Began, Task<Modes> Result);
}
