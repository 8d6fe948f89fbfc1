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

/// <summary>The control plane. An order goes to the store first, where a silo that misses the call finds it within seconds.</summary>
[GrainType("lifecycle.control"), StatelessWorker, Reentrant]
internal sealed class ControlGrain(
    IGrainContext context, Roster roster, OrderStore orders, CatalogStore catalog, ILifecycleIndex index, Courier courier, LifecycleServices services) : IGrainBase, IControlGrain
{
    public IGrainContext GrainContext => context;

    public Task<ClusterReport> Cluster() => BlobStore.ExplainedAsync(async () =>
    {
        var now = services.Now ?? 0;
        var due = await Task.WhenAll(Enumerable.Range(0, ILifecycleIndex.Shards).Select(shard => index.DueAsync(shard, 0, now - WakeRules.Lookahead, null, 1)));
        return await roster.RefreshAsync() with { Overdue = TimeSpan.FromTicks(due.SelectMany(page => page.Items).Select(oldest => now - oldest.WakeAt).DefaultIfEmpty().Max()) };
    });

    public Task<ConnectorStatus[]> Connectors() => BlobStore.ExplainedAsync(() => ConnectorsAsync(index.CountAsync));

    public Task<ConnectorStatus[]> RecentConnectors(TimeSpan maxAge) => BlobStore.ExplainedAsync(
        () => ConnectorsAsync(async machine => (await index.RecentCountAsync(machine, maxAge)).Modes));

    public Task Order(string connector, ConnectorOrder order, TimeSpan? drain) => BlobStore.ExplainedAsync(async () =>
    {
        services.RequireRole(SiloRole.Live)?.Throw();
        await orders.GiveAsync(connector, order, drain);
        await roster.CallAllAsync(silo => silo.Refresh());
        courier.TendAsync(connector, expectsBacklog: true).Ignore();
        return true;
    });

    public async Task Reload()
    {
        services.RequireRole(SiloRole.Live)?.Throw();
        var answers = await roster.CallAllAsync(silo => silo.Reload());
        foreach (var name in (await roster.RefreshAsync()).Silos.SelectMany(silo => silo.Configured).Distinct())
        {
            courier.TendAsync(name, expectsBacklog: true).Ignore();
        }

        if (Array.FindAll(answers, answer => !answer.Call.IsCompletedSuccessfully) is [var (first, call), ..] failed)
        {
            var cause = call.Exception?.InnerException;
            var where = answers.Length == 1 ? "" : $" That is so on {failed.Length} of {answers.Length} silos, such as {first.ToParsableString()}.";
            throw new LifecycleException((cause as LifecycleException)?.Code ?? RefusalCodes.Unavailable, $"{cause?.Message}{where}");
        }
    }

    private async Task<ConnectorStatus[]> ConnectorsAsync(
        Func<string, Task<IReadOnlyList<(StateSet States, long Count)>>> count)
    {
        var silos = (await roster.RefreshAsync()).Silos;
        var given = await orders.ListAsync();
        var machines = (await catalog.ListAsync()).Select(stored => stored.Machine).Distinct();
        var counts = await Task.WhenAll(machines.Select(async machine => (machine, Modes: await count(machine))));
        var waiting = (
            from one in counts
            from mode in one.Modes
            from mark in mode.States.All
            let name = IndexMarks.ConnectorOf(mark)
            where name is not null
            select (name, one.machine, mode.Count)).ToLookup(one => one.name);
        var instances = silos.SelectMany(silo => silo.Connectors)
            .Select(instance => Judged(instance, waiting[instance.Name].Select(one => one.machine)))
            .ToLookup(instance => instance.Name);
        var names = silos.SelectMany(silo => silo.Configured).Union(waiting.Select(group => group.Key));
        return names.Order(StringComparer.Ordinal).Select(name => new ConnectorStatus
        {
            Name = name,
            Version = OrderStore.For(given, name).Version,
            Health = instances[name].Select(instance => instance.Health).DefaultIfEmpty(ConnectorHealth.Absent).Max(),
            Waiting = waiting[name].Sum(one => one.Count),
            Instances = instances[name].ToArray(),
        }).ToArray();
    }

    /// <summary>Nothing calls for the commands of a machine that a reload has taken from their connector, so that must show.</summary>
    private ConnectorInstance Judged(ConnectorInstance instance, IEnumerable<string> machinesThatWait) =>
        instance.Health == ConnectorHealth.Healthy && machinesThatWait.FirstOrDefault(name => services.Machines.Find(name) is { } machine && machine.FindRoute(instance.Name) is null) is { } unserved
            ? instance with { Health = ConnectorHealth.Failing, Error = $"Commands of {Text.Quote(unserved)} wait for it, and it no longer serves that machine. Restore that, or discard them." }
            : instance;
}
