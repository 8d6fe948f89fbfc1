using Lifecycle.Grains.Machines;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;

namespace Lifecycle.Tests.Simulation;

/// <summary>One seed's story: load under faults, then calm, in which everything must drain with nobody asking.</summary>
internal sealed class SimRun
{
    private const int DrainSeconds = 180;

    // A read and a write of the record, a write of a segment, and a read of it if another sealed it first.
    private const int MaxCallsForColdEvent = 4;

    private readonly World _world;
    private readonly Setup _setup;
    private readonly Ledger _ledger;
    private readonly SimStore _store;
    private readonly SimCluster _cluster;
    private readonly SimClient _client;
    private readonly SimConnectors _connectors;
    private readonly Workload _workload;
    private readonly MachineCatalog _machines;

    private SimRun(World world, Sabotage sabotage, bool everyKindOfId)
    {
        (_world, _setup) = (world, new(world) { HasEveryKindOfId = everyKindOfId });
        _ledger = new(world, _setup);
        _store = new(world, _ledger) { ChecksVersions = sabotage != Sabotage.NoVersionCheck };
        _store.BeforeRecordWrite = sabotage == Sabotage.DispatchBeforeCommit ? DispatchEarly : null;
        _machines = _setup.Catalog(new(_store));
        _cluster = new(world, name => new(world, name, _setup, new(_store), _machines, _connectors));
        _client = new(world, _cluster, _ledger);
        _connectors = new(world, _ledger, _client) { MarksIdsAsMade = everyKindOfId };
        _workload = new(world, _setup, _client, _ledger);
    }

    public static World Of(int seed, Sabotage sabotage = Sabotage.None, bool everyKindOfId = false)
    {
        var world = new World(seed) { IsCalm = true };
        world.Run(new SimRun(world, sabotage, everyKindOfId).TellAsync);
        return world;
    }

    private async Task TellAsync()
    {
        await _machines.StartAsync();
        new SimProcess(_world, "reminder", mortal: false).Spawn(new SimShard(_world, _cluster, _store).KeepAliveAsync);
        new SimProcess(_world, "backlog", mortal: false).Spawn(() => _connectors.DrainBacklogAsync(_store, _cluster));
        (_world.IsCalm, _connectors.Stuck) = (false, _world.OneIn(4) ? _setup.Keys[0] : null);
        await _workload.RunAsync();
        await _world.Delay(_world.Between(0, 3_000));
        if (_world.OneIn(2))
        {
            // With no activation left, only the index knows that there is work.
            _cluster.KillAll();
            _world.Note("all silos die");
        }

        _world.IsCalm = true;
        _world.Note("the faults stop");
        await DrainAsync([.. _setup.Keys.Where(key => key != _connectors.Stuck)]);
        _connectors.Stuck = null;
        await DrainAsync(_setup.Keys);

        // A record that is ahead of a silo's clock looks like a twin's work, and costs a search of the recent journal.
        await _world.Delay(2 * _setup.MaxSkew);
        _cluster.KillAll();
        foreach (var key in _setup.Keys)
        {
            await AuditAsync(key);
        }
    }

    /// <summary>Waits until nothing is owed. While one lifecycle is stuck, whatever the others owe counts against isolation.</summary>
    private async Task DrainAsync(string[] keys)
    {
        for (var second = 0; keys.Select(Owed).FirstOrDefault(owed => owed.What is not null) is { What: not null } owed; second++)
        {
            _world.Require(second < DrainSeconds, _connectors.Stuck is null ? owed.Promise : 9, owed.Key, $"after {DrainSeconds} s of calm, {owed.What}.");
            await _world.Delay(1_000);
        }
    }

    private (string Key, int Promise, string What) Owed(string key) =>
        !_ledger[key].Commands.AllDelivered ? (key, 5, "a command is not delivered")
        : !_ledger[key].Deadlines.AllFired ? (key, 6, "a deadline has not fired")
        : _client.InFlight + _store.WritesInFlight > 0 ? (key, 9, "a call has no answer")
        : !_ledger[key].IsAtRest ? (key, 8, "its record still asks to be woken")
        : _cluster.ActivationsOf(key).Any(activation => !activation.WasSentTo) ? (key, 8, "it was only woken, and is still in memory")
        : default;

    /// <summary>Sends one event to a cold lifecycle, and reads its whole journal back through the segments.</summary>
    private async Task AuditAsync(string key)
    {
        var calls = _store.Calls;
        await _client.SendAsync(key, new([_workload.Event(key, new OvenEvent.Stir())]));
        _world.Require(_store.Calls - calls <= MaxCallsForColdEvent, 8, key, $"one event took {_store.Calls - calls} calls to the store.");

        var services = _cluster.AnySilo().Services;
        var journal = await services.Journal.ReadAsync(await services.Records.LoadAsync(key), 0, int.MaxValue);
        _world.Require(_ledger[key].Journal.SequenceEqual(journal.Bytes), 1, key, "the journal in the store is not what was committed.");
    }

    /// <summary>Does what a turn would if it dispatched first: gives the real courier a record that is still to be written.</summary>
    private void DispatchEarly(string key, StoredBlob blob)
    {
        var record = RecordFormat.Read(blob.Bytes, null);
        foreach (var head in record.Outbox.Heads)
        {
            _ = _cluster.AnySilo().Services.Courier.DeliverAsync(LifecycleKey.Parse(key), record, head, isFirst: true);
        }
    }
}
