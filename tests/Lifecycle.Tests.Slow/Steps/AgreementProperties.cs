using System.Text.RegularExpressions;
using Lifecycle.Charts;
using Lifecycle.Cli.Traces;
using Lifecycle.Client.Deploys;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Replays;
using Lifecycle.Steps.Stepping;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Tests;

/// <summary>
/// A live silo, a trace, a verification and a dry run agree entry for entry, on random charts with deadlines.
/// Each chart lives three lives: one of events alone, one with overrides, and one with overrides and a migration.
/// </summary>
public sealed class AgreementProperties(AgreementProperties.Silo silo) : IClassFixture<AgreementProperties.Silo>
{
    private const int Charts = 60;

    private Rig Rig => silo.Rig;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, Charts)];

    private long Now => Rig.Clock.GetUtcNow().UtcTicks;

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_trace_prints_what_a_silo_journals(int seed)
    {
        var life = await BeginAsync($"plain{seed}", new(seed, extended: true));
        var trace = new ChartTrace(life.Chart);
        var lines = new List<TraceLine> { trace.Start(), trace.Take(TraceStep.Parse(Life.Probe, 1)) };
        var ends = new List<long> { 1, await life.SendAsync(Life.Probe) };

        // A probe after each wait has the silo fire what is due, as its timer would.
        foreach (var step in life.Random.Steps)
        {
            if (step is int milliseconds)
            {
                Rig.Clock.Advance(TimeSpan.FromMilliseconds(milliseconds));
                lines.Add(trace.Take(TraceStep.Parse($"+{milliseconds}ms", 1)));
                ends.Add(await life.SendAsync(Life.Probe) - 1);
            }

            var type = step as string ?? Life.Probe;
            lines.Add(trace.Take(TraceStep.Parse(type, 1)));
            ends.Add(step is string ? await life.SendAsync(type) : ends[^1] + 1);
        }

        var journal = await life.JournalAsync();
        foreach (var (index, line) in lines.Index())
        {
            var entries = journal[(int)(index == 0 ? 0 : ends[index - 1])..(int)ends[index]];
            Assert.Equal(journal[(int)ends[index] - 1].To, line.States);
            Assert.Equal(
                entries.SelectMany(entry => entry.CommandValues()).Select(ActivityTokens.Without),
                line.Commands.Select(ActivityTokens.Without));
        }

        Assert.Equal((await life.Fleet.ReadAsync(Life.Subject)).Context, lines[^1].Context);
        await AssertReplaysAsync(life, journal);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public Task All_agree_through_overrides(int seed) => LiveAndCompareAsync($"moved{seed}", seed, migrates: false);

    [Theory]
    [MemberData(nameof(Seeds))]
    public Task All_agree_through_a_migration(int seed) => LiveAndCompareAsync($"renamed{seed}", seed, migrates: true);

    /// <summary>A verification and a dry run each compare every entry with the journal's.</summary>
    private static async Task AssertReplaysAsync(Life life, List<JournalEntry> journal)
    {
        var verification = await life.Fleet.VerifyAsync();
        var replay = (await life.Fleet.DryRunAsync(life.Chart, new() { Sample = null })).Replay;

        Assert.Null(verification.Mismatch);
        Assert.Equal(journal.Count, verification.Entries - verification.Skipped);
        Assert.Empty(replay.Examples);
        Assert.Equal(journal.Count(entry => entry.Cause is not (Cause.Operator or Cause.Migration)), replay.Entries);
        Assert.Equal(journal.Count(entry => entry.Cause == Cause.Deadline), replay.ReplayedFirings);
    }

    private static string Describe(JournalEntry entry) => string.Join(
        " | ",
        $"{entry.Time:O} {entry.Cause} {entry.Event.Type} v{entry.MachineVersion} {entry.Outcome}",
        string.Join(' ', entry.To),
        string.Join(' ', entry.Entered),
        string.Join(' ', entry.Left),
        string.Join(' ', entry.CommandValues().Select(ActivityTokens.Without)),
        string.Join(' ', entry.Deadlines),
        entry.Mode);

    /// <summary>The tool's trace takes no override or deploy, so the lifecycle under it gets them here.</summary>
    private async Task LiveAndCompareAsync(string name, int seed, bool migrates)
    {
        var chart = new RandomChart(seed, extended: true);

        // An activity's command names its state, so renaming that is a real difference to a dry run.
        if (migrates)
        {
            chart.RemoveActivities();
        }

        var life = await BeginAsync(name, chart);
        var random = new Random(seed);
        var traced = new Traced(UnstoredLifecycle.SetupOf(name, 1, BoundMachine.Of(life.Chart)), Now);
        await SendAsync(Life.Probe);
        foreach (var (index, step) in life.Random.Steps.Index())
        {
            if (step is int milliseconds)
            {
                Rig.Clock.Advance(TimeSpan.FromMilliseconds(milliseconds));
            }

            await SendAsync(step as string ?? Life.Probe);
            if (random.Next(6) == 0)
            {
                var state = life.AnyState(random);
                Assert.Null((await life.Fleet.OverrideAsync(new(Life.Subject, [state], "Test"))).Refusal);
                traced.Override(state, Now);
            }

            if (migrates && index == life.Random.Steps.Length / 2)
            {
                await life.DeployRenamedAsync();
                traced.Migrate(await StoredVersions.LoadAsync(life.Fleet, default), Now);
                await SendAsync(Life.Probe);
            }
        }

        var journal = await life.JournalAsync();
        Assert.Equal(journal.Select(Describe), traced.Entries.Select(Describe));
        Assert.Equal(migrates, journal.Exists(entry => entry.Cause == Cause.Migration));
        await AssertReplaysAsync(life, journal);

        async Task SendAsync(string type)
        {
            await life.SendAsync(type);
            traced.Send(type, Now);
        }
    }

    private async Task<Life> BeginAsync(string name, RandomChart chart)
    {
        var life = new Life(Rig, name, chart);
        Assert.True((await life.Fleet.DeployAsync(life.Chart)).Deployed);
        return life;
    }

    public sealed class Silo : IAsyncLifetime
    {
        internal Rig Rig { get; } = new() { Machines = _ => { } };

        public async ValueTask InitializeAsync() => await Rig.StartAsync();

        public ValueTask DisposeAsync() => Rig.DisposeAsync();
    }

    /// <summary>One lifecycle of a machine of its own, on the live silo.</summary>
    private sealed class Life(Rig rig, string name, RandomChart random)
    {
        public const string Subject = "x";
        public const string Probe = "probe";

        public RandomChart Random => random;

        public Fleet Fleet { get; } = rig.Client.Fleet(name);

        public Chart Chart { get; private set; } = Chart.Parse(random.Json.ToJsonString());

        public async Task<long> SendAsync(string type)
        {
            var result = await Fleet.SendAsync(new(Subject, type));
            Assert.Null(result.Refusal);
            return result.Version;
        }

        public string AnyState(Random choice)
        {
            var states = BoundMachine.Of(Chart).StateNames;
            return states[choice.Next(states.Count)];
        }

        /// <summary>Deploys the same rules with every state under another name.</summary>
        public async Task DeployRenamedAsync()
        {
            // The commands have states' names in them too, behind a sign, and those stay.
            var text = Regex.Replace(random.Json.ToJsonString(), @"""(#m\.)?s\d[^""]*""", name => Renamed(name.Value));
            var mappings = BoundMachine.Of(Chart).StateNames.ToDictionary(state => state, Renamed);
            Chart = Chart.Parse(text);
            Assert.True((await Fleet.DeployAsync(Chart, new() { Migrate = mappings })).Deployed);
        }

        public Task<List<JournalEntry>> JournalAsync() => rig.JournalAsync(Subject, name);

        private static string Renamed(string text) => Regex.Replace(text, @"s(\d)", "t$1");
    }

    /// <summary>The same lifecycle in no store, driven as a trace drives it.</summary>
    private sealed class Traced
    {
        private UnstoredLifecycle _lifecycle;

        public Traced(MachineSetup machine, long now)
        {
            _lifecycle = new(machine, Life.Subject);
            Entries.Add(_lifecycle.Start(now).Entry);
        }

        public List<JournalEntry> Entries { get; } = [];

        public void Send(string type, long now)
        {
            Advance(now);
            Entries.Add(_lifecycle.Send(new(type), now).Entry);
        }

        public void Override(string state, long now)
        {
            Entries.Add(_lifecycle.Override([state], default, now).Entry);
            if (_lifecycle.Recall(now).Entry is { } recall)
            {
                Entries.Add(recall);
                Advance(now);
            }
        }

        public void Migrate(MachineVersions versions, long now)
        {
            var record = _lifecycle.Record;
            var machine = UnstoredLifecycle.SetupOf(versions.Last.Machine, versions.Last.Version, versions.Rules);
            _lifecycle = new(machine with { Versions = versions }, Life.Subject);
            _lifecycle.StandAt(new(record.Mode, record.Active.Set, record.Deadlines), record.MachineVersion);
            Entries.Add(_lifecycle.Migrate(now).Entry);
        }

        private void Advance(long now)
        {
            while (_lifecycle.IsDue(now))
            {
                Entries.Add(_lifecycle.FireFirst().Entry);
            }
        }
    }
}
