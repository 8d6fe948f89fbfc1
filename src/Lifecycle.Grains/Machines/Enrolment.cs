using Lifecycle.Charts.Model;
using Lifecycle.Client.Deploys;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Queries;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Versions;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Grains.Machines;

/// <summary>
/// Agrees with the store on which version a machine that a program added is, and stores it if it is a new one.
/// </summary>
internal sealed class Enrolment(CatalogStore store, Func<FleetReader> fleet, LifecycleOptions options, ILogger log)
{
    /// <summary>Returns the versions up to the one that this silo is to run.</summary>
    /// <exception cref="LifecycleException">The machine cannot follow the one that the store has.</exception>
    public async Task<MachineVersions> EnrolAsync(string name, BoundMachine rules)
    {
        while (true)
        {
            var versions = await TryEnrolAsync(name, rules);
            if (versions is not null)
            {
                return versions;
            }
        }
    }

    /// <summary>A chart file never replaces C#, and C# replaces a chart file only with a higher version.</summary>
    private static void RequireCanFollow(string name, StoredMachine last, StoredMachine ours, bool isFile)
    {
        var lastIsFile = last.Format is not null;
        if (isFile && !lastIsFile)
        {
            throw new LifecycleException(
                RefusalCodes.MachineChanged,
                $"The store has the machine {Text.Quote(name)} as C#, which a chart file cannot replace. "
                + "Give the chart another name.");
        }

        if (!isFile && lastIsFile && ours.Version <= last.Version)
        {
            throw new LifecycleException(
                RefusalCodes.MachineChanged,
                $"The store has the machine {Text.Quote(name)} as a chart, at version {last.Version}. "
                + "For C# to take its place, give that a higher Version.");
        }
    }

    /// <summary>Returns null if another silo stored a version first.</summary>
    private async Task<MachineVersions?> TryEnrolAsync(string name, BoundMachine rules)
    {
        var file = (rules.Machine as IChart)?.Source;
        var stored = await store.VersionsAsync(name);
        var last = stored.Last;
        var ours = stored.Describe(name, rules.Machine) with
        {
            HasConnectors = last is { HasConnectors: true },
            Deployed = CatalogStore.DeployTime(options),
        };
        if (last is not null)
        {
            RequireCanFollow(name, last, ours, isFile: file is not null);
        }

        var isSameFile = file is not null && last?.Fingerprint == file.Fingerprint;
        if (isSameFile)
        {
            if (last!.RunsAs(ours))
            {
                return stored.Then(last, rules);
            }

            // A later edition runs the file otherwise, so it is a new version. Every lifecycle has its place there.
            if (options.Role == SiloRole.Read)
            {
                return stored;
            }

            ours = ours with { Migrate = last.Migrate };
        }
        else if (file is not null && stored.Has(file.Fingerprint))
        {
            log.ChartIsOlder(Text.Quote(name), last!.Version);
            return stored;
        }

        if (options.Role == SiloRole.Read || ours.Version <= last?.Version)
        {
            var deployed = stored.UpTo(ours.Version).Last?.Deployed ?? 0;
            return stored.Then(ours with { Deployed = deployed }, rules);
        }

        var isEditedFile = last is not null && file is not null && !isSameFile;
        if (isEditedFile)
        {
            await RequirePlacesAsync(name, stored.Then(ours, rules));
        }

        var isStored = await store.AddAsync(ours, file?.Text);
        return isStored ? stored.Then(ours, rules) : null;
    }

    /// <summary>Refuses a new version that has no place for some lifecycle.</summary>
    private async Task RequirePlacesAsync(string name, MachineVersions versions)
    {
        var statesSuffice = versions.StatesSuffice();
        var survey = await Survey.TakeAsync(versions, after => fleet().StandingsAsync(name, statesSuffice, after));
        if (survey.Stranded > 0)
        {
            var why = Survey.Explain(survey.Stranded, survey.ByState, survey.Reason);
            throw new LifecycleException(
                RefusalCodes.Stranded, $"The edited chart of {Text.Quote(name)} was not deployed. {why}");
        }

        if (survey.LostHistory > 0)
        {
            log.HistoryLost(Text.Quote(name), survey.LostHistory, Text.Printable(survey.Losses.All[0]));
        }
    }
}
