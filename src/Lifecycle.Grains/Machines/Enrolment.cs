using Lifecycle.Charts.Model;
using Lifecycle.Client.Deploys;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Queries;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Versions;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Grains.Machines;

/// <summary>Agrees with the store on which version a machine that a program added is, and stores it if it is a new one.</summary>
internal sealed class Enrolment(CatalogStore store, Func<FleetReader> fleet, LifecycleOptions options, ILogger log)
{
    /// <summary>Returns the versions up to the one that this silo is to run.</summary>
    /// <exception cref="LifecycleException">The machine cannot follow the one that the store has.</exception>
    public async Task<MachineVersions> EnrolAsync(string name, BoundMachine rules)
    {
        var source = (rules.Machine as IChart)?.Source;
        while (true)
        {
            var stored = await store.VersionsAsync(name);
            var (last, ours) = (stored.Last, stored.Describe(name, rules.Machine));
            ours = ours with { HasConnectors = last?.HasConnectors == true, Deployed = options.Role == SiloRole.Live ? options.Clock.GetUtcNow().UtcTicks : 0 };
            if (last is not null && (source is null ? last.Format is not null && ours.Version <= last.Version : last.Format is null))
            {
                throw new LifecycleException(RefusalCodes.MachineChanged, source is null
                    ? $"The store has the machine {Text.Quote(name)} as a chart, at version {last.Version}. For C# to take its place, give that a higher Version."
                    : $"The store has the machine {Text.Quote(name)} as C#, which a chart file cannot replace. Give the chart another name.");
            }

            var isSameFile = source is not null && last?.Fingerprint == source.Fingerprint;
            if (isSameFile && last!.RunsAs(ours))
            {
                return stored.Then(last, rules);
            }

            if (isSameFile)
            {
                // A later edition runs the file otherwise, so it is a new version. Every lifecycle has its place there.
                if (options.Role == SiloRole.Read)
                {
                    return stored;
                }

                ours = ours with { Migrate = last!.Migrate };
            }
            else if (source is not null && stored.Has(source.Fingerprint))
            {
                log.ChartIsOlder(Text.Quote(name), last!.Version);
                return stored;
            }

            if (options.Role == SiloRole.Read || ours.Version <= last?.Version)
            {
                return stored.Then(ours with { Deployed = stored.UpTo(ours.Version).Last?.Deployed ?? 0 }, rules);
            }

            if (last is not null && source is not null && !isSameFile)
            {
                await RequirePlacesAsync(name, stored.Then(ours, rules));
            }

            if (await store.AddAsync(ours, source?.Text))
            {
                return stored.Then(ours, rules);
            }
        }
    }

    private async Task RequirePlacesAsync(string name, MachineVersions versions)
    {
        if (await Survey.TakeAsync(versions, after => fleet().StandingsAsync(name, statesSuffice: true, after)) is { Stranded: > 0 } survey)
        {
            throw new LifecycleException(RefusalCodes.Stranded, $"The edited chart of {Text.Quote(name)} was not deployed. {Survey.Explain(survey.Stranded, survey.ByState, survey.Reason)}");
        }
    }
}
