using Lifecycle.Grains.Connectors;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Tests.Simulation;

/// <summary>A model of <see cref="ConnectorGrain"/> and of connectors that fail before or after their work, and that reply.</summary>
internal sealed class SimConnectors(World world, Ledger ledger, SimClient client, Relay relay)
    : IConnectorGrain, IConnectorKeeperGrain
{
    private readonly SimProcess _process = new(world, "connectors", mortal: false);
    private readonly HashSet<(string Key, string Connector)> _busy = [];

    /// <summary>A lifecycle whose driver fails every time, even once the faults have stopped.</summary>
    public string Stuck { get; set; }

    /// <summary>Whether the audit connector takes nothing, even once the faults have stopped.</summary>
    public bool IsAuditDead { get; set; }

    public bool IsDown(string key, string connector) =>
        (connector == Setup.Audit && IsAuditDead) || (connector == Setup.Driver && key == Stuck);

    public Task<DeliveryReply> Deliver(DeliveryCall call)
    {
        var (key, reply) = (new LifecycleKey(call.Machine, call.Subject).ToString(), new TaskCompletionSource<DeliveryReply>());
        Array.ForEach(call.Commands, ledger[key].Commands[call.Commands[0].Connector].Dispatched);
        _process.Spawn(async () =>
        {
            await world.Delay(world.Between(0, 5));
            var result = new DeliveryReply(0, Setback.Failed, "An earlier delivery is still running.");
            if (_busy.Add((key, call.Commands[0].Connector)))
            {
                result = await RunAsync(key, call);
                _busy.Remove((key, call.Commands[0].Connector));
            }

            if (world.Strikes(Fault.LostMessage, key))
            {
                world.After(world.Between(10, 15_000), () => reply.SetException(new TimeoutException()));
            }
            else
            {
                world.After(world.Between(0, 5), () => reply.SetResult(result));
            }
        });
        return reply.Task;
    }

    public Task Cancel(DeliveryCall call) => throw new NotSupportedException("The simulated machine has no activities.");

    // The model of the resumer looks all the time, so it needs no alert.
    public Task Tend(bool expectsBacklog) => Task.CompletedTask;

    /// <summary>A model of <see cref="Resumer"/>, which finds waiting commands by their marks in the index alone.</summary>
    public async Task ResumeAsync(SimStore store, SimCluster cluster)
    {
        while (world.HoldsCommands)
        {
            await world.Delay(500);
            await Task.WhenAll(store.Waiting.Select(one => cluster.CallAsync(one.Key, async activation => $"{await activation.Grain.Resume(one.Connector)}")));
        }
    }

    private async Task<DeliveryReply> RunAsync(string key, DeliveryCall call)
    {
        var isBreakerOpen = IsAuditDead && call.Commands[0] is { Connector: Setup.Audit, Attempts: > 0 };
        if (world.HoldsCommands && (isBreakerOpen || (!world.IsCalm && world.OneIn(3))))
        {
            world.Note($"{key}: {call.Commands[0].Connector} holds");
            return DeliveryReply.Postponed("It is stopped.");
        }

        var (delivered, started) = (0, world.Now);
        do
        {
            if (!await HandleAsync(key, call, call.Commands[delivered]))
            {
                return new(delivered, Setback.Failed, "It failed.");
            }
        }
        while (++delivered < call.Commands.Length && world.Now - started < TimeSpan.TicksPerSecond);
        return new(delivered);
    }

    private async Task<bool> HandleAsync(string key, DeliveryCall call, PendingCommand command)
    {
        await world.Delay(world.Between(1, world.OneIn(30) ? 7_000 : 20));
        if (IsDown(key, command.Connector))
        {
            world.Seen.Add(Fault.DeadConnector);
            return false;
        }

        if (world.Strikes(Fault.FailedConnector, key))
        {
            return false;
        }

        if (command.Connector == Setup.Relay && !await relay.ForwardAsync(key, call, command))
        {
            return false;
        }

        ledger[key].Commands[command.Connector].Delivered(command);
        if (command is { Connector: Setup.Driver, Name: not nameof(OvenCommand.Speak) } && !await ReplyAsync(key, command))
        {
            return false;
        }

        return !world.Strikes(Fault.FailedConnector, key);
    }

    private async Task<bool> ReplyAsync(string key, PendingCommand command)
    {
        OvenEvent reply = command.Name == nameof(OvenCommand.Heat) ? new OvenEvent.Stir() : new OvenEvent.Say("rung");
        var e = Workload.Event(key, reply) with { Id = $"{command.Id}.1", IsIdMade = true, Source = command.Connector };
        var refusal = (await client.SendAsync(key, new([e], ReplyTo: command)))[0].Refusal;
        world.Require(refusal?.Code != RefusalCodes.OutboxFull, 9, key, "a reply found no room.");
        return refusal is null;
    }
}
