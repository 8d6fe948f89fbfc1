using Lifecycle.Grains.Machines;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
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
    private readonly Clocks _clocks;
    private readonly Ledger _ledger;
    private readonly SimStore _store;
    private readonly SimCluster _cluster;
    private readonly SimClient _client;
    private readonly SimConnectors _connectors;
    private readonly Workload _workload;
    private readonly MachineCatalog _machines;

    private SimRun(World world, Sabotage sabotage)
    {
        (_world, _setup) = (world, new(world));
        _clocks = new(world, _setup);
        _ledger = new(world, _setup, _clocks);
        _store = new(world, _ledger) { ChecksVersions = sabotage != Sabotage.NoVersionCheck };
        _store.BeforeRecordWrite = sabotage == Sabotage.DispatchBeforeCommit ? DispatchEarly : null;
        _machines = _setup.Catalog(new(_store));
        _cluster = new(world, name => new(world, name, _clocks.Of(name), _setup, new(_store), _machines, _connectors));
        _client = new(world, _cluster, _ledger, _clocks.Of("client"));
        _connectors = new(world, _ledger, _client, new(world, _setup, _client, _clocks.Of("connectors")));
        _workload = new(world, _setup, _client, _ledger);
    }

    public static World Of(int seed, Sabotage sabotage = Sabotage.None)
    {
        var world = new World(seed) { IsCalm = true };
        world.Run(new SimRun(world, sabotage).TellAsync);
        return world;
    }

    private async Task TellAsync()
    {
        await _machines.StartAsync();
        var shard = new SimShard(_world, _cluster, _store);
        Start("reminder", shard.KeepAliveAsync);
        Start("sweep", () => shard.SweepForAheadAsync(_setup, _ledger, _clocks));
        Start("resumer", () => _connectors.ResumeAsync(_store, _cluster));

        _world.IsCalm = false;
        _connectors.Stuck = _world.OneIn(4) ? _setup.Keys[0] : null;
        _connectors.IsAuditDead = !_world.OneIn(4);
        Start("clocks", _clocks.StepUntilCalmAsync);
        await _workload.RunAsync();
        await _world.Delay(_world.Between(0, 3_000));
        if (_world.OneIn(2))
        {
            // With no activation left, only the index knows that there is work.
            _cluster.KillAll();
            _world.Note("all silos die");
        }

        _world.IsCalm = true;
        _clocks.Agree();
        _world.Note("the faults stop");
        await DrainAsync();

        (_connectors.Stuck, _connectors.IsAuditDead) = (null, false);
        _world.Note("the dead connectors come back");
        await DrainAsync();

        // A record that is ahead of a silo's clock looks like a twin's work, and costs a search of the recent journal.
        await _world.Delay((2 * _setup.MaxSkew) + (int)(ClockRules.Tolerance / TimeSpan.TicksPerMillisecond));
        _cluster.KillAll();
        foreach (var key in _setup.Keys)
        {
            await AuditAsync(key);
        }
    }

    private void Start(string name, Func<Task> work) => new SimProcess(_world, name, mortal: false).Spawn(work);

    /// <summary>Waits until nothing is owed. While a connector is down, what else is owed counts against isolation.</summary>
    private async Task DrainAsync()
    {
        var isAnyDown = _connectors.IsAuditDead || _connectors.Stuck is not null;
        for (var second = 0; _setup.Keys.Select(Owed).FirstOrDefault(debt => debt is not null) is { } debt; second++)
        {
            var promise = isAnyDown ? 9 : debt.Promise;
            _world.Require(second < DrainSeconds, promise, debt.Key, $"after {DrainSeconds} s of calm, {debt.What}.");
            await _world.Delay(1_000);
            await StirThoseAheadAsync();
        }
    }

    /// <summary>A lifecycle that is ahead of the clock waits for its next event. It gets one only if it is listed.</summary>
    private async Task StirThoseAheadAsync()
    {
        foreach (var key in _store.Ahead)
        {
            _world.Saw(Fault.ListedAsAhead, key);
            await _client.SendAsync(key, new([Workload.Event(key, new OvenEvent.Stir())]));
        }
    }

    private Debt Owed(string key)
    {
        var account = _ledger[key];
        var working = Array.FindAll(Setup.Connectors, connector => !_connectors.IsDown(key, connector));
        if (Array.Find(working, connector => !account.Commands[connector].AllDelivered) is { } behind)
        {
            return new(key, 5, $"a command is not delivered to {behind}");
        }

        if (!account.Deadlines.AllFired)
        {
            return new(key, 6, "a deadline has not fired");
        }

        if (_client.InFlight > 0 || _cluster.SlowUntil > _world.Now || !_workload.IsDone)
        {
            return new(key, 9, "a call has no answer");
        }

        // It is rightly woken for the retries of a connector that is down.
        if (working.Length < Setup.Connectors.Length)
        {
            return null;
        }

        if (_store.WritesInFlight > 0 || !account.IsAtRest)
        {
            return new(key, 8, "its record still asks to be woken");
        }

        if (account.Stored is { } record && ClockRules.IsAhead(record.Clock, _clocks.Shared))
        {
            return new(key, 6, "it is ahead of the clock, and not listed");
        }

        var isKeptAwake = _cluster.ActivationsOf(key).Any(activation => !activation.WasSentTo);
        return isKeptAwake ? new(key, 8, "it was only woken, and is still in memory") : null;
    }

    /// <summary>Sends one event to a cold lifecycle, and reads its whole journal back through the segments.</summary>
    private async Task AuditAsync(string key)
    {
        var calls = _store.Calls;
        await _client.SendAsync(key, new([Workload.Event(key, new OvenEvent.Stir())]));

        // To a silo whose clock is well ahead of the sender's, every attempt seems slow, and is searched for.
        var mayBeSearched = _setup.MaxSkew > TimeSpan.MillisecondsPerSecond / 2;
        _world.Require(mayBeSearched || _store.Calls - calls <= MaxCallsForColdEvent, 8, key, $"one event took {_store.Calls - calls} calls to the store.");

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

    private sealed record Debt(string Key, int Promise, string What);
}
