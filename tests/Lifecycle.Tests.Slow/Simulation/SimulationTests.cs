using System.Globalization;

namespace Lifecycle.Tests.Simulation;

public class SimulationTests
{
    private const int QuickSeeds = 200;

    [Fact]
    public void The_promises_hold_under_every_fault_and_then_everything_drains()
    {
        var (only, count) = (Setting("LIFECYCLE_SIM_SEED"), Setting("LIFECYCLE_SIM_SEEDS") ?? QuickSeeds);
        var unseen = Enum.GetValues<Fault>().ToHashSet();
        foreach (var seed in only is { } one ? [one] : Enumerable.Range(1, count))
        {
            var world = SimRun.Of(seed);
            if (world.Violation is not null)
            {
                Assert.Fail(Report(seed, world, lines: only is null ? 30 : int.MaxValue));
            }

            unseen.ExceptWith(world.Seen);
        }

        Assert.True(only is not null || count < QuickSeeds || unseen.Count == 0, $"No seed met {string.Join(", ", unseen)}.");
    }

    // A change to the simulation's draws gives these seeds other runs. Undo a mend to find its new seed.
    [Theory]
    [InlineData(97, "a reply that a twin repeats after its command left the outbox")]
    [InlineData(7138, "a timer whose turn fails")]
    [InlineData(2546, "a first attempt that waits for a slow read while a twin takes the second")]
    [InlineData(906, "a slow first delivery that a twin overtakes")]
    [InlineData(777, "a retry that waits for a time from between two steps back of the clock")]
    [InlineData(7546, "a search for a repeat across two steps forward of the clock")]
    [InlineData(7633, "a retry that waits in the inbox while the clock steps back")]
    public void A_seed_that_once_found_a_bug_passes(int seed, string bug)
    {
        var world = SimRun.Of(seed);

        Assert.True(world.Violation is null, $"It once met {bug}. {Report(seed, world, lines: 30)}");
    }

    [Fact]
    public void The_same_seed_gives_the_same_run()
    {
        Assert.All(Enumerable.Range(1, 20), seed => Assert.Equal(SimRun.Of(seed).Trace, SimRun.Of(seed).Trace));
        Assert.NotEqual(SimRun.Of(1).Trace, SimRun.Of(2).Trace);
    }

    [Fact]
    public void It_catches_a_removed_version_check() => AssertCaught(Sabotage.NoVersionCheck, "Promise 4 is broken");

    [Fact]
    public void It_catches_a_dispatch_ahead_of_the_commit() => AssertCaught(Sabotage.DispatchBeforeCommit, "Promise 5 is broken");

    private static void AssertCaught(Sabotage sabotage, string violation)
    {
        var (seed, world) = Enumerable.Range(1, 20).Select(seed => (seed, World: SimRun.Of(seed, sabotage))).FirstOrDefault(run => run.World.Violation is not null);

        Assert.NotNull(world);
        Assert.StartsWith(violation, world.Violation, StringComparison.Ordinal);
        Assert.Contains($"LIFECYCLE_SIM_SEED={seed} dotnet test", Report(seed, world, lines: 1), StringComparison.Ordinal);
        Assert.Null(SimRun.Of(seed).Violation);
    }

    private static int? Setting(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } text ? int.Parse(text, CultureInfo.InvariantCulture) : null;

    private static string Report(int seed, World world, int lines) => $"""
        Seed {seed}: {world.Violation}
        For its whole trace: LIFECYCLE_SIM_SEED={seed} dotnet test tests/Lifecycle.Tests.Slow --filter SimulationTests
        {string.Join('\n', world.Trace.TakeLast(lines).Select(line => $"{line.Milliseconds,7} ms  {line.What}"))}
        """;
}
