using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Grains.Turns;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage;
using Orleans.Concurrency;

namespace Lifecycle.Grains.Control;

/// <summary>
/// The control plane. An order goes to the store first, where a silo that misses the call finds it within seconds.
/// </summary>
[GrainType("lifecycle.control"), StatelessWorker, Reentrant]
internal sealed class ControlGrain(
    IGrainContext context,
    Roster roster,
    OrderStore orders,
    CatalogStore catalog,
    ILifecycleIndex index,
    Courier courier,
    LifecycleServices services)
    : IGrainBase, IControlGrain
{
    public IGrainContext GrainContext => context;

    public Task<ClusterReport> Cluster() => BlobStore.ExplainedAsync(async () =>
    {
        var now = services.Now ?? 0;
        var overdueBefore = now - WakeRules.Lookahead;
        var shards = Enumerable.Range(0, ILifecycleIndex.Shards);
        var oldestOfEach = await Task.WhenAll(
            shards.Select(shard => index.DueAsync(shard, from: 0, overdueBefore, after: null, limit: 1)));
        var report = await roster.RefreshAsync();
        var delays = oldestOfEach.SelectMany(page => page.Items).Select(oldest => now - oldest.WakeAt);
        return report with { Overdue = TimeSpan.FromTicks(delays.DefaultIfEmpty().Max()) };
    });

    public Task<ConnectorStatus[]> Connectors() => BlobStore.ExplainedAsync(() => ConnectorsAsync(index.CountAsync));

    public Task<ConnectorStatus[]> RecentConnectors(TimeSpan maxAge) => BlobStore.ExplainedAsync(
        () => ConnectorsAsync(async machine => (await index.RecentCountAsync(machine, maxAge)).Modes));

    public Task Order(string connector, ConnectorOrder order, TimeSpan? drain) => BlobStore.ExplainedAsync(async () =>
    {
        RequireLive();
        await orders.GiveAsync(connector, order, drain);
        await roster.CallAllAsync(silo => silo.Refresh());
        courier.TendAsync(connector, expectsBacklog: true).Ignore();
        return true;
    });

    public async Task Reload()
    {
        RequireLive();
        var answers = await roster.CallAllAsync(silo => silo.Reload());
        var report = await roster.RefreshAsync();
        foreach (var name in report.Silos.SelectMany(silo => silo.Configured).Distinct())
        {
            courier.TendAsync(name, expectsBacklog: true).Ignore();
        }

        RequireAllSucceeded(answers);
    }

    private static void RequireAllSucceeded((SiloAddress Silo, Task Call)[] answers)
    {
        var failed = Array.FindAll(answers, answer => !answer.Call.IsCompletedSuccessfully);
        if (failed.Length == 0)
        {
            return;
        }

        var (silo, call) = failed[0];
        var cause = call.Exception?.InnerException;
        var code = (cause as LifecycleException)?.Code ?? RefusalCodes.Unavailable;
        var message = cause?.Message ?? "";
        if (answers.Length > 1)
        {
            message += $" That is so on {failed.Length} of {answers.Length} silos, such as {silo.ToParsableString()}.";
        }

        throw new LifecycleException(code, message);
    }

    /// <summary>Picks out of a machine's counts the lifecycles whose commands wait for a connector.</summary>
    private static IEnumerable<Waiting> WaitingIn(string machine, IReadOnlyList<(StateSet States, long Count)> modes)
    {
        foreach (var (states, count) in modes)
        {
            foreach (var mark in states.All)
            {
                if (IndexMarks.ConnectorOf(mark) is { } connector)
                {
                    yield return new(connector, machine, count);
                }
            }
        }
    }

    private void RequireLive()
    {
        if (services.RequireRole(SiloRole.Live) is { } refusal)
        {
            throw new LifecycleException(refusal);
        }
    }

    private async Task<ConnectorStatus[]> ConnectorsAsync(
        Func<string, Task<IReadOnlyList<(StateSet States, long Count)>>> count)
    {
        var report = await roster.RefreshAsync();
        var given = await orders.ListAsync();
        var versions = await catalog.ListAsync();
        var machines = versions.Select(stored => stored.Machine).Distinct();
        var ofEachMachine = await Task.WhenAll(
            machines.Select(async machine => WaitingIn(machine, await count(machine))));

        var waiting = ofEachMachine.SelectMany(some => some).ToLookup(one => one.Connector);
        var instances = report.Silos
            .SelectMany(silo => silo.Connectors)
            .Select(instance => FailingIfUnserved(instance, waiting[instance.Name]))
            .ToLookup(instance => instance.Name);
        var names = report.Silos
            .SelectMany(silo => silo.Configured)
            .Union(waiting.Select(group => group.Key))
            .Order(StringComparer.Ordinal);
        return names.Select(name => new ConnectorStatus
        {
            Name = name,
            Version = OrderStore.For(given, name).Version,
            Health = instances[name].Select(instance => instance.Health).DefaultIfEmpty(ConnectorHealth.Absent).Max(),
            Waiting = waiting[name].Sum(one => one.Count),
            Instances = instances[name].ToArray(),
        }).ToArray();
    }

    /// <summary>
    /// Nothing calls for the commands of a machine that a reload has taken from their connector, so that must show.
    /// </summary>
    private ConnectorInstance FailingIfUnserved(ConnectorInstance instance, IEnumerable<Waiting> waiting)
    {
        if (instance.Health != ConnectorHealth.Healthy)
        {
            return instance;
        }

        foreach (var one in waiting)
        {
            var machine = services.Machines.Find(one.Machine);
            if (machine is not null && machine.FindRoute(instance.Name) is null)
            {
                var error = $"Commands of {Text.Quote(one.Machine)} wait for it, and it no longer serves that machine. "
                    + "Restore that, or discard them.";
                return instance with { Health = ConnectorHealth.Failing, Error = error };
            }
        }

        return instance;
    }

    /// <summary>So many lifecycles of a machine have commands that wait for a connector.</summary>
    private readonly record struct Waiting(string Connector, string Machine, long Count);
}
