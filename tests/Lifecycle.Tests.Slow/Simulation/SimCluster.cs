namespace Lifecycle.Tests.Simulation;

/// <summary>What Orleans does: three silos that come back after a crash, a directory that can be wrong, and calls that time out.</summary>
internal sealed class SimCluster(World world, Func<string, SimSilo> startSilo)
{
    public const int Silos = 3;

    private const int Timeout = 8_000;

    private readonly SimSilo[] _silos = new SimSilo[Silos];
    private readonly Dictionary<string, int> _directory = [];

    /// <summary>When the last of the slow messages arrives.</summary>
    public long SlowUntil { get; private set; }

    public static string NameOf(int place) => $"silo {place}";

    public IEnumerable<SimActivation> ActivationsOf(string key) => _silos.Select(silo => silo?.Find(key)).Where(activation => activation is not null);

    public SimSilo AnySilo() => SiloAt(world.Between(0, _silos.Length - 1));

    public void KillAll() => Array.ForEach(_silos, silo => silo?.Process.Kill());

    /// <summary>Calls a lifecycle. Returns null if the outcome is unknown.</summary>
    public Task<T> CallAsync<T>(string key, Func<SimActivation, Task<T>> call)
        where T : class
    {
        var (answer, expires) = (new TaskCompletionSource<T>(), world.Now + (Timeout * TimeSpan.TicksPerMillisecond));
        world.At(expires, () => answer.TrySetResult(null));
        if (world.Strikes(Fault.SlowMessage, key, weight: 0.3))
        {
            // Orleans counts a message's age from when it is read, so this one seems fresh.
            expires = long.MaxValue;
            var delay = world.Between(Timeout, 3 * Timeout);
            SlowUntil = Math.Max(SlowUntil, world.Now + (delay * TimeSpan.TicksPerMillisecond));
            world.After(delay, Arrive);
        }
        else
        {
            Transmit(key, Arrive);
        }

        return answer.Task;

        void Arrive()
        {
            var silo = Route(key);
            silo.Process.Spawn(async () =>
            {
                // Orleans drops a message whose caller has given up, but only until the grain has it.
                var result = world.Now < expires ? await InvokeAsync(silo, key, call) : null;
                Transmit(key, () => answer.TrySetResult(result));
            });
        }
    }

    private async Task<T> InvokeAsync<T>(SimSilo silo, string key, Func<SimActivation, Task<T>> call)
        where T : class
    {
        if (silo.Find(key) is { } old && world.Strikes(Fault.Deactivation, key))
        {
            old.Deactivate();
        }

        if (silo.Find(key) is null && ActivationsOf(key).Any())
        {
            world.Saw(Fault.Twin, key);
        }

        try
        {
            return await call(silo.Find(key) ?? silo.Activate(key));
        }
        catch (LifecycleException error)
        {
            // A turn reports any exception as the store's, so a bug would pass for an outage.
            var isBug = error.Message.StartsWith("The store did not answer", StringComparison.Ordinal) && !error.Message.EndsWith(SimStore.Outage, StringComparison.Ordinal);
            world.Require(error.Refusal.Retryable && !isBug, 9, key, error.Message);
            return null;
        }
    }

    private void Transmit(string key, Action arrive)
    {
        if (!world.Strikes(Fault.LostMessage, key, weight: 0.5))
        {
            world.After(world.Between(0, 5), arrive);
        }
    }

    private SimSilo Route(string key)
    {
        var known = _directory.TryGetValue(key, out var place) && _silos[place].Find(key) is not null;
        if (!known || world.Tempts(Fault.Twin, weight: 2) || (_silos[place].Process.IsPaused && world.OneIn(3)))
        {
            _directory[key] = place = world.Between(0, _silos.Length - 1);
        }

        return SiloAt(place);
    }

    private SimSilo SiloAt(int place) => _silos[place] is { Process.IsAlive: true } silo ? silo : _silos[place] = startSilo(NameOf(place));
}
