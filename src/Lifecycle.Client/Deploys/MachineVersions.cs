using Lifecycle.Charts;

namespace Lifecycle;

/// <summary>A machine's versions up to one, with the rules of those that are known here. It brings a lifecycle from any of them to the last.</summary>
internal sealed class MachineVersions
{
    private readonly (StoredMachine Stored, Lazy<BoundMachine?> Rules)[] _all;

    private MachineVersions((StoredMachine, Lazy<BoundMachine?>)[] all) => _all = all;

    public static MachineVersions None { get; } = new([]);

    /// <summary>The last version, or null if there is none.</summary>
    public StoredMachine? Last => _all is [.., var last] ? last.Stored : null;

    /// <summary>The last version's rules.</summary>
    /// <exception cref="LifecycleException">They are C#, which the store does not keep.</exception>
    public BoundMachine Rules => _all[^1].Rules.Value ?? throw new LifecycleException(
        RefusalCodes.Invalid, $"The machine {Text.Quote(Last!.Machine)} is written in C#, so the store has no chart of it. Pass the machine from your program.");

    /// <summary>Reads the charts. Each is compiled only when it is needed.</summary>
    public static async Task<MachineVersions> LoadAsync(IEnumerable<StoredMachine> versions, Func<StoredMachine, Task<ChartFile?>> read) =>
        new(await Task.WhenAll(versions.Select(async stored =>
        {
            var file = stored.Format is null ? null : await read(stored);
            return (stored, new Lazy<BoundMachine?>(() => file is null ? null : Bind(stored, file)));
        })));

    public static async Task<MachineVersions> LoadAsync(Fleet fleet, CancellationToken cancellationToken) => await LoadAsync(
        await fleet.Client.Cluster.AskAsync(grain => grain.Versions(fleet.Machine), cancellationToken),
        stored => fleet.Client.Cluster.AskAsync(grain => grain.Chart(fleet.Machine, stored.Version), cancellationToken));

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
            migrate[old] = (chart is null ? "State mappings are for charts. A C# machine has Upgrade." : chart.Definition.CheckMapping(old, target)) is { } problem
                ? throw new LifecycleException(RefusalCodes.Invalid, problem)
                : target;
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

    public bool Has(string? fingerprint) => Array.Exists(_all, version => version.Stored.Fingerprint == fingerprint);

    public BoundMachine? RulesOf(int version) => Array.Find(_all, one => one.Stored.Version == version).Rules?.Value;

    public MachineVersions UpTo(int version) => new(Array.FindAll(_all, one => one.Stored.Version <= version));

    /// <summary>The versions before one, and then that one with these rules.</summary>
    public MachineVersions Then(StoredMachine version, BoundMachine rules) => new([.. UpTo(version.Version - 1)._all, (version, new(rules))]);

    /// <summary>
    /// Takes a lifecycle through each later version in turn, so that where it ends does not depend on when it was migrated.
    /// A version on the way that has no place for it is passed over, as it was if the lifecycle was held there.
    /// </summary>
    /// <exception cref="LifecycleException">The last version has no place for it.</exception>
    public Standing Migrate(int from, Standing standing, long time)
    {
        foreach (var (stored, rules) in _all.Where(one => one.Stored.Version > from))
        {
            try
            {
                (standing, from) = rules.Value is { } next ? (next.Adopt(standing, from, RulesOf(from), MappingsFrom(from, stored), time), stored.Version) : (standing, from);
            }
            catch (Exception error) when (error is LifecycleException or ChartException)
            {
                _ = ReferenceEquals(stored, Last) ? throw new LifecycleException(
                    RefusalCodes.Held, $"Version {stored.Version} of the machine has no place for {Text.Quote(string.Join(", ", standing.States.Leaves))}. {error.Message}") : 0;
            }
        }

        return standing;
    }

    private static BoundMachine Bind(StoredMachine stored, ChartFile file) =>
        BoundMachine.Of(Chart.ParseStored(file.Text, $"{stored.Machine}.{file.Format}", stored.Edition));

    /// <summary>A chart that is deployed again, with more mappings, must not repeat those that brought a lifecycle to it.</summary>
    private Dictionary<string, string> MappingsFrom(int version, StoredMachine next) =>
        next.Fingerprint is not null && Array.Find(_all, one => one.Stored.Version == version).Stored is { } from && from.Fingerprint == next.Fingerprint
            ? next.Migrate.Except(from.Migrate).ToDictionary()
            : next.Migrate;
}
