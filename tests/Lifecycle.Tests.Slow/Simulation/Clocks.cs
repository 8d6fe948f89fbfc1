namespace Lifecycle.Tests.Simulation;

/// <summary>The machines' clocks. Each is off by a little, and they step, all together or one alone.</summary>
internal sealed class Clocks(World world, Setup setup)
{
    // Within the tolerance, just past it, and far past it. Any two are less than a day apart, as a batch is remembered.
    private static readonly int[] Seconds = [0, 0, 2, -2, 15, -15, 600, -600, 40_000, -40_000];

    private readonly Dictionary<string, long> _ownErrors = [];
    private long _sharedError;

    /// <summary>The latest time that any clock has shown.</summary>
    public long Latest { get; private set; }

    /// <summary>What the clocks show that have not stepped alone, but for their skew.</summary>
    public long Shared => world.Now + _sharedError;

    public SimClock Of(string machine)
    {
        var skew = world.Between(-setup.MaxSkew, setup.MaxSkew) * TimeSpan.TicksPerMillisecond;
        if (skew != 0)
        {
            world.Saw(Fault.ClockSkew, machine);
        }

        return new(world, () =>
        {
            var now = world.Now + skew + _ownErrors.GetValueOrDefault(machine, _sharedError);
            Latest = Math.Max(Latest, now);
            return now;
        });
    }

    public async Task StepUntilCalmAsync()
    {
        while (!world.IsCalm)
        {
            if (world.Tempts(Fault.ClockAhead, weight: 3))
            {
                Step();
            }

            await world.Delay(world.Between(0, 3_000));
        }
    }

    /// <summary>Has all the clocks agree again, though not on the right time.</summary>
    public void Agree() => _ownErrors.Clear();

    private void Step()
    {
        var error = world.Pick<int>(Seconds) * TimeSpan.TicksPerSecond;
        var alone = world.OneIn(4) ? SimCluster.NameOf(world.Between(0, SimCluster.Silos - 1)) : null;
        var before = alone is null ? _sharedError : _ownErrors.GetValueOrDefault(alone, _sharedError);
        if (alone is null)
        {
            Agree();
            _sharedError = error;
        }
        else
        {
            _ownErrors[alone] = error;
        }

        var where = $"{alone ?? "every clock"}, by {(error - before) / TimeSpan.TicksPerSecond} s";
        world.Saw(error < before ? Fault.ClockBack : Fault.ClockAhead, where);
    }
}
