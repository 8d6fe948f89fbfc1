using Lifecycle.Charts.Model;
using Lifecycle.Client.Sending;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Versions;

namespace Lifecycle.Client.Deploys;

/// <summary>Works out what a new version would do to a fleet, and deploys a chart that strands nobody.</summary>
internal sealed class Deployer(
    Fleet fleet, BoundMachine rules, DeployOptions options, CancellationToken cancellationToken)
{
    private ClusterCalls Cluster => fleet.Client.Cluster;

    public async Task<DeployReport> DeployAsync()
    {
        var source = (rules.Machine as IChart)?.Source ?? throw new LifecycleException(
            RefusalCodes.Invalid,
            "The store cannot keep a chart that is built or bound in C#. Give it AsVersion, and roll out the program.");
        var (before, after, report) = await PlanAsync();
        if (before.Last is { Format: null })
        {
            throw new LifecycleException(
                RefusalCodes.MachineChanged,
                $"The machine {Text.Quote(fleet.Machine)} is written in C#, "
                + "so it changes with its program and not by a chart.");
        }

        if (report.Unchanged)
        {
            report = report with { Lifecycles = await CountAsync() };
        }
        else if (before.Last is not null)
        {
            report = With(report, await SurveyAsync(after, readsRecords: false));
        }

        if (report.Stranded > 0)
        {
            return report;
        }

        var version = report.Unchanged ? before.Last! : after.Last!;
        await Cluster.RetryAsync(() => Cluster.Fleet.Deploy(version, source.Text), cancellationToken);
        return report with { Deployed = true };
    }

    public async Task<DeployReport> DryRunAsync()
    {
        var (before, after, report) = await PlanAsync();
        if (before.Last is null)
        {
            return report;
        }

        // A replay of everything runs up to the latest entry, whose time only the records have.
        var survey = await SurveyAsync(after, readsRecords: options.Sample is null && options.Until is null);
        report = With(report, survey);
        if (options.Sample == 0)
        {
            return report;
        }

        var dryRun = new DryRun(fleet, after, options, survey.Lifecycles);
        return report with { Replay = await dryRun.RunAsync(survey.Latest, cancellationToken) };
    }

    private static DeployReport With(DeployReport report, Survey survey) => report with
    {
        Lifecycles = survey.Lifecycles,
        Stranded = survey.Stranded,
        StrandedByState = survey.ByState,
        Reason = survey.Reason,
        LostHistory = survey.LostHistory,
        LostHistoryReasons = survey.Losses.All,
        UnfitCommands = survey.UnfitCommands,
        UnfitDeadlines = survey.UnfitDeadlines,
        UnfitReasons = survey.Misfits.All,
    };

    /// <summary>The versions before and after the deploy, and all of the report that needs no lifecycle.</summary>
    private async Task<(MachineVersions Before, MachineVersions After, DeployReport Report)> PlanAsync()
    {
        RequireValid();
        var before = await StoredVersions.LoadAsync(fleet, cancellationToken);
        var last = before.Last;
        var next = before.Describe(fleet.Machine, rules.Machine, options.Migrate);

        // The same chart with other mappings is a new version, which is how held lifecycles are given a place.
        var isUnchanged = last is not null && last.RunsAs(next) && !next.Migrate.Except(last.Migrate).Any();

        // A C# machine that was not given a higher version is still tried as if it had one.
        next = next with
        {
            Version = Math.Max(next.Version, (last?.Version ?? 0) + 1),
            Migrate = isUnchanged ? [] : next.Migrate,
        };

        var report = new DeployReport { Version = isUnchanged ? last!.Version : next.Version, Unchanged = isUnchanged };
        if (await StatesOfAsync(before) is { } old && rules.StateNames is { } now)
        {
            report = report with { AddedStates = [.. now.Except(old)], RemovedStates = [.. old.Except(now)] };
        }

        return (before, before.Then(next, rules), report);
    }

    private void RequireValid()
    {
        Refusal.ThrowIfAny(LifecycleLimits.CheckMachine(fleet.Machine));
        if (options.Sample < 0)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid, $"A sample is 0 or more lifecycles, not {options.Sample}.");
        }
    }

    /// <summary>
    /// The last version's states, or null if it names them as it goes. Only a silo knows those of C#.
    /// </summary>
    private async Task<IReadOnlyList<string>?> StatesOfAsync(MachineVersions versions)
    {
        if (versions.Last is not { } last)
        {
            return [];
        }

        if (versions.RulesOf(last.Version)?.StateNames is { } states)
        {
            return states;
        }

        var machine = await fleet.DescribeAsync(cancellationToken);
        return machine.States;
    }

    private async Task<long> CountAsync()
    {
        var counts = await fleet.CountAsync(cancellationToken);
        return counts.Total;
    }

    private async Task<Survey> SurveyAsync(MachineVersions after, bool readsRecords)
    {
        var total = await CountAsync();
        var statesSuffice = !readsRecords && after.StatesSuffice();
        return await Survey.TakeAsync(after, ReadAsync, Report);

        Task<Page<StoredStanding>> ReadAsync(string? cursor) =>
            Cluster.AskAsync(grain => grain.Standings(fleet.Machine, statesSuffice, cursor), cancellationToken);

        void Report(long done) => options.Progress?.Report(new() { Done = done, Total = total });
    }
}
