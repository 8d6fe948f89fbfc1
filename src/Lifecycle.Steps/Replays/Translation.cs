using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Stepping;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Steps.Replays;

/// <summary>
/// What recorded modes, events and commands are in a new version. All lifecycles of a dry run share one.
/// </summary>
/// <param name="versions">The machine's versions, ending with the new one.</param>
internal sealed class Translation(MachineVersions versions)
{
    private const int MaxCached = 10_000;

    private readonly Dictionary<(int MachineVersion, Value Mode), string[]?> _leaves = [];

    /// <summary>The new version.</summary>
    public MachineSetup Machine { get; } =
        UnstoredLifecycle.SetupOf(versions.Last!.Machine, versions.Last.Version, versions.Rules);

    /// <summary>How many journalled events were understood when they came, and do not fit the new version.</summary>
    public long UnfitEvents { get; private set; }

    /// <summary>Why they do not.</summary>
    public Misfits Misfits { get; } = new();

    private bool IsChart => Machine.Rules.Machine is IChart;

    /// <summary>An entry's event as the new version gets it, or null if its upgrade drops it.</summary>
    public Value? EventOf(JournalEntry entry)
    {
        var fit = entry.Cause == Cause.Deadline ? Fit.Stored : Fit.Journalled;
        var upgraded = Machine.Rules.UpgradeEvent(entry.Event.Value, entry.MachineVersion, fit);
        if (upgraded.Misfit is { } misfit && !Verdict.SaysUnread(entry.Reason))
        {
            UnfitEvents++;
            Misfits.Add(misfit);
        }

        return upgraded.IsDropped ? null : upgraded.Value;
    }

    public List<Value> CommandsOf(JournalEntry entry) =>
    [
        .. entry.Commands
            .Select(command => Machine.Rules.UpgradeCommand(command.Value, entry.MachineVersion))
            .Where(upgraded => !upgraded.IsDropped)
            .Select(upgraded => upgraded.Value),
    ];

    /// <summary>Where a lifecycle stood before an entry, or null if the new version has no place for that.</summary>
    public Standing? Before(JournalEntry entry, Value mode) => Migrate(entry, StandingOf(entry, mode, entry.From));

    /// <summary>The same for where it stood after.</summary>
    public Standing? After(JournalEntry entry, Value mode) => Migrate(entry, StandingOf(entry, mode, entry.To));

    /// <summary>The leaves alone of <see cref="After"/>, which is asked for every entry and so is cached.</summary>
    public string[]? LeavesAfter(JournalEntry entry, Value mode)
    {
        // A chart's context has no say in where its states go.
        var key = (entry.MachineVersion, Mode: IsChart ? new Value(mode.Name) : mode);
        if (_leaves.TryGetValue(key, out var leaves))
        {
            return leaves;
        }

        var standing = StandingOf(entry, mode, entry.To) with { Known = Known.States };
        leaves = Migrate(entry, standing)?.States.Leaves;
        if (key.Mode.Data.IsEmpty && _leaves.Count < MaxCached)
        {
            _leaves[key] = leaves;
        }

        return leaves;
    }

    /// <summary>The event of a deadline that an entry fired, as a migration would have carried it over.</summary>
    /// <param name="firing">The entry.</param>
    /// <param name="modeBefore">The mode before it.</param>
    /// <param name="e">Its event, from <see cref="EventOf"/>.</param>
    public Value CarriedDeadline(JournalEntry firing, Value modeBefore, Value e)
    {
        // The journal does not say which state it belonged to, but the name of a chart's delay ends with that.
        var name = firing.Event.Type;
        var standing = StandingOf(firing, modeBefore, firing.From);
        var states = standing.States.All;
        var owner = Array.Find(states, state => name.EndsWith(state, StringComparison.Ordinal));
        Deadline<Value> deadline = new(name, firing.Time.UtcTicks, e, owner ?? states.FirstOrDefault(), chain: 0);
        var moved = Migrate(firing, standing with { Deadlines = [deadline] });
        return moved?.Deadlines is [var first, ..] ? first.Event : e;
    }

    /// <summary>The states and the context that an operator would give, to put a lifecycle where this stands.</summary>
    public (string[] States, JsonData Context) OverrideTo(Standing target)
    {
        if (IsChart)
        {
            return (target.States.Leaves, ChartMemory.Read(target.Mode.Data).Context);
        }

        return ([target.Mode.Name], target.Mode.Data);
    }

    /// <summary>An entry names only leaves, so their ancestors come from the chart that made it.</summary>
    private Standing StandingOf(JournalEntry entry, Value mode, IReadOnlyList<string> leaves)
    {
        string[] all = [.. leaves];
        if (versions.RulesOf(entry.MachineVersion)?.Machine is IChart chart)
        {
            all = [.. leaves.SelectMany(leaf => WithAncestors(chart, leaf)).Distinct()];
        }

        return new(mode, new([.. leaves], all), []) { Known = Known.Mode };
    }

    private static IEnumerable<string> WithAncestors(IChart chart, string leaf)
    {
        var belowRoot = chart.Definition.Find(leaf)?.SelfAndAncestors.SkipLast(1) ?? [];
        return belowRoot.Select(state => state.Name);
    }

    private Standing? Migrate(JournalEntry entry, Standing standing)
    {
        try
        {
            return versions.Migrate(entry.MachineVersion, standing, entry.Time.UtcTicks);
        }
        catch (LifecycleException)
        {
            return null;
        }
    }
}
