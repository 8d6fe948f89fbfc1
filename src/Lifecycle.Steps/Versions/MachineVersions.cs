using Lifecycle.Charts;
using Lifecycle.Charts.Changes;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Binding;

namespace Lifecycle.Steps.Versions;

/// <summary>
/// A machine's versions up to one, with the rules of those that are known here.
/// It brings a lifecycle from any of them to the last.
/// </summary>
internal sealed class MachineVersions
{
    private const string NoPlaceWords = "of the machine has no place for";

    private readonly OneVersion[] _all;

    private MachineVersions(OneVersion[] all) => _all = all;

    public static MachineVersions None { get; } = new([]);

    /// <summary>The last version, or null if there is none.</summary>
    public StoredMachine? Last => _all is [.., var last] ? last.Stored : null;

    /// <summary>The last version's rules.</summary>
    /// <exception cref="LifecycleException">They are C#, which the store does not keep.</exception>
    public BoundMachine Rules
    {
        get
        {
            RequireRules();
            return _all[^1].Rules.Value!;
        }
    }

    /// <summary>Whether a lifecycle is held for its states, so that a mapping would give it a place.</summary>
    public static bool NeedsMapping(string? whyHeld) =>
        whyHeld is not null
        && whyHeld.Contains(NoPlaceWords, StringComparison.Ordinal)
        && !whyHeld.Contains(DeadlineRelocation.FailedDelayOpening, StringComparison.Ordinal);

    /// <summary>Takes the stored versions, oldest first. A chart is compiled only when it is needed.</summary>
    public static MachineVersions Of(IEnumerable<(StoredMachine Stored, ChartFile? File)> versions) =>
        new([.. versions.Select(version => new OneVersion(version.Stored, new(() => Bind(version))))]);

    /// <exception cref="LifecycleException">The last version is C#, which the store does not keep.</exception>
    public void RequireRules()
    {
        if (_all[^1].Rules.Value is null)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid,
                $"The machine {Text.Quote(Last!.Machine)} is written in C#, so the store has no chart of it. "
                + "Pass the machine from your program.");
        }
    }

    /// <summary>What the store would keep of a machine as the version after these.</summary>
    /// <param name="name">The machine's name.</param>
    /// <param name="machine">Its rules.</param>
    /// <param name="more">State mappings beside the chart's own.</param>
    public StoredMachine Describe(string name, Machine machine, IEnumerable<KeyValuePair<string, string>>? more = null)
    {
        var chart = machine as IChart;
        var migrate = chart?.Migrate.ToDictionary() ?? [];
        foreach (var (old, target) in more ?? [])
        {
            RequireMapping(chart, old, target);
            migrate[old] = target;
        }

        if (chart?.Source is not { } source)
        {
            return new(name, machine.Version, null, null) { Migrate = migrate };
        }

        return new(name, (Last?.Version ?? 0) + 1, source.Format, source.Fingerprint)
        {
            Migrate = migrate,
            Edition = chart.Definition.Edition,
        };
    }

    /// <summary>
    /// Whether its states alone say what the last version does to a lifecycle of the one before, so that a survey need
    /// read no record.
    /// </summary>
    public bool StatesSuffice()
    {
        if (_all is not [.., var before, var last]
            || before.Rules.Value?.Machine is not IChart old
            || last.Rules.Value?.Machine is not IChart { Source: not null } chart)
        {
            return false;
        }

        var mappings = MappingsFrom(before.Stored.Version, last.Stored);
        return !new ChartChange(old.Definition, chart.Definition, mappings).DependsOnRecords();
    }

    /// <summary>Why the last version would ignore a pending deadline that its own would take, or null.</summary>
    public string? WhyUnheard(string type, int version)
    {
        if (RulesOf(version)?.Machine is IChart old
            && Rules.Machine is IChart chart
            && ChartChange.DropsRulesFor(type, old.Definition, chart.Definition))
        {
            return $"The new version has no rule for {Text.Quote(type)}. Keep one until those deadlines have fired.";
        }

        return null;
    }

    public bool Has(string? fingerprint) => Array.Exists(_all, one => one.Stored.Fingerprint == fingerprint);

    public BoundMachine? RulesOf(int version) => Find(version)?.Rules.Value;

    public MachineVersions UpTo(int version) => new(Array.FindAll(_all, one => one.Stored.Version <= version));

    /// <summary>The versions before one, and then that one with these rules.</summary>
    public MachineVersions Then(StoredMachine version, BoundMachine rules) =>
        new([.. UpTo(version.Version - 1)._all, new(version, new(rules))]);

    /// <summary>
    /// Takes a lifecycle through each later version in turn, so that where it ends does not depend on when it was
    /// migrated. A version on the way that has no place for it is passed over, as it was if it held the lifecycle.
    /// </summary>
    /// <param name="from">The version that it stands in.</param>
    /// <param name="standing">Where it stands.</param>
    /// <param name="time">The time from which new deadlines count.</param>
    /// <exception cref="LifecycleException">The last version has no place for it.</exception>
    public Standing Migrate(int from, Standing standing, long time)
    {
        foreach (var (stored, rules) in _all)
        {
            try
            {
                if (stored.Version > from && rules.Value is { } next)
                {
                    standing = next.Adopt(standing, from, RulesOf(from), MappingsFrom(from, stored), time);
                    from = stored.Version;
                }
            }
            catch (Exception error) when (error is LifecycleException or ChartException)
            {
                if (ReferenceEquals(stored, Last))
                {
                    throw NoPlace(stored, standing, error);
                }
            }
        }

        return standing;
    }

    private static BoundMachine? Bind((StoredMachine Stored, ChartFile? File) version)
    {
        if (version is not (var stored, { } file))
        {
            return null;
        }

        return BoundMachine.Of(Chart.ParseStored(file.Text, $"{stored.Machine}.{file.Format}", stored.Edition));
    }

    private static void RequireMapping(IChart? chart, string old, string target)
    {
        var problem = chart is null
            ? "State mappings are for charts. A C# machine has Upgrade."
            : chart.Definition.CheckMapping(old, target);
        if (problem is not null)
        {
            throw new LifecycleException(RefusalCodes.Invalid, problem);
        }
    }

    private static LifecycleException NoPlace(StoredMachine version, Standing standing, Exception cause)
    {
        var states = Text.Quote(string.Join(", ", standing.States.Leaves));
        return new(RefusalCodes.Held, $"Version {version.Version} {NoPlaceWords} {states}. {cause.Message}");
    }

    private OneVersion? Find(int version) => Array.Find(_all, one => one.Stored.Version == version);

    /// <summary>A chart that is deployed again with more mappings must not repeat those that led to it.</summary>
    private Dictionary<string, string> MappingsFrom(int version, StoredMachine next)
    {
        if (next.Fingerprint is not null && Find(version)?.Stored is { } from && from.Fingerprint == next.Fingerprint)
        {
            return next.Migrate.Except(from.Migrate).ToDictionary();
        }

        return next.Migrate;
    }

    private sealed record OneVersion(StoredMachine Stored, Lazy<BoundMachine?> Rules);
}
