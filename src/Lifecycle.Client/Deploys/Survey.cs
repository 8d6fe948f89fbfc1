using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Replays;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Client.Deploys;

/// <summary>Finds the lifecycles that a version would hold or make forget, in bounded memory.</summary>
internal sealed class Survey
{
    private const int MaxKinds = 1_000;
    private const int MaxNamed = 5;

    /// <summary>By leaf states, joined by commas.</summary>
    public SortedDictionary<string, long> ByState { get; } = new(StringComparer.Ordinal);

    public long Lifecycles { get; private set; }

    public long Stranded { get; private set; }

    /// <summary>Why the first would be held.</summary>
    public string? Reason { get; private set; }

    /// <summary>How many lifecycles would lose history.</summary>
    public long LostHistory { get; private set; }

    /// <summary>What they would lose.</summary>
    public Misfits Losses { get; } = new();

    public long UnfitCommands { get; private set; }

    public long UnfitDeadlines { get; private set; }

    public Misfits Misfits { get; } = new();

    /// <summary>The time of the latest journal entry among the records that were read.</summary>
    public long Latest { get; private set; }

    /// <param name="versions">The machine's versions, ending with the new one.</param>
    /// <param name="read">Reads the page after a cursor.</param>
    /// <param name="progress">Told how many have been looked at.</param>
    public static async Task<Survey> TakeAsync(
        MachineVersions versions, Func<string?, Task<Page<StoredStanding>>> read, Action<long>? progress = null)
    {
        var survey = new Survey();
        var reading = read(null);
        while (reading is not null)
        {
            // The next page is on its way while this one is looked at.
            var page = await reading;
            reading = page.Next is null ? null : read(page.Next);
            survey.AddPage(versions, page.Items);
            progress?.Invoke(survey.Lifecycles);
        }

        return survey;
    }

    public static string Explain(long stranded, IEnumerable<KeyValuePair<string, long>> byState, string? reason)
    {
        var noun = stranded == 1 ? "lifecycle" : "lifecycles";
        var places = byState.Take(MaxNamed).Select(state => $"{state.Value} in {Text.Quote(state.Key)}");
        var explanation = $"{stranded} {noun} would be stranded: {string.Join(", ", places)}. {reason}";
        if (MachineVersions.NeedsMapping(reason))
        {
            explanation += " Map their states with \"migrate\": { \"old\": \"new\" }.";
        }

        return explanation;
    }

    /// <summary>
    /// C# is tried as if its version were raised. Where it is not, the real thing would migrate nothing.
    /// </summary>
    private static string? MisfitWithoutUpgrade(MachineVersions versions, StoredStanding stored)
    {
        var rules = versions.Rules;
        var isMigrated = versions.Last!.Format is not null || stored.MachineVersion < rules.Machine.Version;
        if (!isMigrated && rules.MisfitOfMode(stored.Standing.Mode) is { } misfit)
        {
            return $"{misfit} Raise the machine's Version, or nothing is upgraded.";
        }

        return null;
    }

    /// <summary>Lifecycles that are alike in this fare alike in a migration, so only one of them is tried.</summary>
    private static (int Version, string Mode, string Data, string Deadlines) KindOf(StoredStanding stored)
    {
        var deadlines = stored.Pending
            .Where(pending => !pending.IsCommand)
            .Select(pending => $"{pending.Deadline}\t{pending.State}\t{pending.Value}");
        return (stored.MachineVersion, stored.ModeName, stored.ModeData.ToString(), string.Join('\n', deadlines));
    }

    private void AddPage(MachineVersions versions, IReadOnlyList<StoredStanding> page)
    {
        foreach (var alike in page.GroupBy(KindOf))
        {
            AddMode(versions, alike.First(), alike.Sum(one => one.Count), alike.Max(one => one.Time));
        }

        foreach (var pending in page.SelectMany(one => one.Pending))
        {
            AddPending(versions, pending);
        }
    }

    private void AddPending(MachineVersions versions, StoredPending pending)
    {
        var rules = versions.Rules;
        var upgraded = pending.IsCommand
            ? rules.UpgradeCommand(pending.Value, pending.MachineVersion)
            : rules.UpgradeEvent(pending.Value, pending.MachineVersion, Fit.Stored);
        var unheard = pending.IsCommand ? null : versions.WhyUnheard(pending.Name, pending.MachineVersion);
        if ((upgraded.Misfit ?? unheard) is not { } misfit)
        {
            return;
        }

        Misfits.Add(misfit);
        if (pending.IsCommand)
        {
            UnfitCommands++;
        }
        else
        {
            UnfitDeadlines++;
        }
    }

    private void AddMode(MachineVersions versions, StoredStanding stored, long count, long time)
    {
        Lifecycles += count;
        Latest = Math.Max(Latest, time);
        var trial = MigrationTrial.Of(versions, stored);
        if ((trial.Held ?? MisfitWithoutUpgrade(versions, stored)) is { } held)
        {
            AddStranded(string.Join(',', stored.Leaves), count, held);
        }
        else if (trial.LostHistory is { } loss)
        {
            LostHistory += count;
            Losses.Add(loss);
        }
    }

    private void AddStranded(string states, long count, string reason)
    {
        Stranded += count;
        Reason ??= reason;
        if (ByState.ContainsKey(states) || ByState.Count < MaxKinds)
        {
            ByState[states] = ByState.GetValueOrDefault(states) + count;
        }
    }
}
