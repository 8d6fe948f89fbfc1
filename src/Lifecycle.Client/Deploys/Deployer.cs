using Lifecycle.Charts.Model;
using Lifecycle.Client.Sending;
using Lifecycle.Core.Values;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Client.Deploys;

/// <summary>Works out what a new version would do to a fleet, and deploys a chart that strands nobody.</summary>
internal sealed class Deployer(Fleet fleet, BoundMachine rules, DeployOptions options, CancellationToken cancellationToken)
{
    private ClusterCalls Cluster => fleet.Client.Cluster;

    public async Task<DeployReport> DeployAsync()
    {
        var source = (rules.Machine as IChart)?.Source
            ?? throw new LifecycleException(RefusalCodes.Invalid, "The store cannot keep a chart that is built or bound in C#. Give it AsVersion, and roll out the program.");
        var (before, after, report) = await PrepareAsync();
        if (before.Last is { Format: null })
        {
            throw new LifecycleException(RefusalCodes.MachineChanged, $"The machine {Text.Quote(fleet.Machine)} is written in C#, so it changes with its program and not by a chart.");
        }

        report = report.Unchanged ? report with { Lifecycles = (await fleet.CountAsync(cancellationToken)).Total } : (await SurveyAsync(before, after, report, readsRecords: false)).Report;
        if (report.Stranded == 0)
        {
            await Cluster.RetryAsync(() => Cluster.Fleet.Deploy(report.Unchanged ? before.Last! : after.Last!, source.Text), cancellationToken);
        }

        return report with { Deployed = report.Stranded == 0 };
    }

    public async Task<DeployReport> DryRunAsync()
    {
        var (before, after, report) = await PrepareAsync();
        (report, var latest) = await SurveyAsync(before, after, report, readsRecords: options.Sample is null && options.Until is null);
        return before.Last is null || options.Sample == 0 ? report : report with { Replay = await new DryRun(fleet, after, options, report.Lifecycles).RunAsync(latest, cancellationToken) };
    }

    private async Task<(MachineVersions Before, MachineVersions After, DeployReport Report)> PrepareAsync()
    {
        (LifecycleLimits.CheckMachine(fleet.Machine) ?? (options.Sample < 0 ? new(RefusalCodes.Invalid, $"A sample is 0 or more lifecycles, not {options.Sample}.") : null))?.Throw();
        var before = await StoredVersions.LoadAsync(fleet, cancellationToken);
        var (last, next) = (before.Last, before.Describe(fleet.Machine, rules.Machine, options.Migrate));
        // The same chart with other mappings is a new version, which is how held lifecycles are given a place.
        var unchanged = last is not null && last.RunsAs(next) && !next.Migrate.Except(last.Migrate).Any();
        // A C# machine that was not given a higher version is still tried as if it had one.
        next = next with { Version = Math.Max(next.Version, (last?.Version ?? 0) + 1), Migrate = unchanged ? [] : next.Migrate };
        var (old, now) = (last is null ? [] : before.RulesOf(last.Version)?.StateNames ?? (await fleet.DescribeAsync(cancellationToken)).States, rules.StateNames);
        return (before, before.Then(next, rules), new()
        {
            Version = unchanged ? last!.Version : next.Version,
            Unchanged = unchanged,
            AddedStates = old is null || now is null ? [] : [.. now.Except(old)],
            RemovedStates = old is null || now is null ? [] : [.. old.Except(now)],
        });
    }

    private async Task<(DeployReport Report, long Latest)> SurveyAsync(MachineVersions before, MachineVersions after, DeployReport report, bool readsRecords)
    {
        if (before.Last is null)
        {
            return (report, 0);
        }

        var total = (await fleet.CountAsync(cancellationToken)).Total;
        var survey = await Survey.TakeAsync(
            after,
            cursor => Cluster.AskAsync(grain => grain.Standings(fleet.Machine, !readsRecords && after.Last!.Format is not null, cursor), cancellationToken),
            done => options.Progress?.Report(new() { Done = done, Total = total }));
        report = report with
        {
            Lifecycles = survey.Lifecycles,
            Stranded = survey.Stranded,
            StrandedByState = survey.ByState,
            Reason = survey.Reason,
            UnfitCommands = survey.UnfitCommands,
            UnfitDeadlines = survey.UnfitDeadlines,
            UnfitReasons = survey.Misfits.All,
        };
        return (report, survey.Latest);
    }
}
