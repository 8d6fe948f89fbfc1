using System.Collections.Concurrent;
using System.Globalization;
using Lifecycle.Client;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Control;
using Lifecycle.Grains.Machines;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Connectors;

/// <summary>Takes commands from a committed record to their connector grain, and brings back what is to be recorded.</summary>
internal sealed class Courier(IGrainFactory grains, MachineCatalog machines, Roster roster, IOptions<LifecycleOptions> options)
{
    private const int Partitions = 64;

    // Bounds how many commands a lost answer repeats.
    private const int CommandsPerCall = 16;
    private const long AlertEveryMilliseconds = 1_000;
    private static readonly ConnectorOptions Defaults = new("");

    private readonly ConcurrentDictionary<string, long> _alerted = new();

    public static int PartitionOf(GrainId connectorGrain) => int.Parse(LifecycleKey.Parse(connectorGrain.Key.ToString()!).Subject, CultureInfo.InvariantCulture);

    /// <summary>Whether the first command of a lane may go now. An import does not wait, but passes over connectors that it does not run.</summary>
    public bool IsReady(string machine, OutboxItem head, long? now) => now is null
        ? head.Activity is null && machines.Find(machine)?.FindRoute(head.Connector) is not null
        : head.Status == CommandStatus.Pending && head.NotBefore <= now;

    /// <param name="lifecycle">Whose commands they are.</param>
    /// <param name="record">Its committed record.</param>
    /// <param name="head">The first command of the lane to deliver.</param>
    /// <param name="isFirst">Whether they are known never to have been sent before.</param>
    public async Task<DeliveryReport> DeliverAsync(LifecycleKey lifecycle, LifecycleRecord record, OutboxItem head, bool isFirst)
    {
        OutboxItem[] sent = [.. record.Outbox.Items.Where(item => item.Lane == head.Lane).Take(CommandsPerCall)];
        if (head.Activity is null)
        {
            Telemetry.OutboxAge.Record(TimeSpan.FromTicks(Math.Max(0, Now - head.Time)).TotalSeconds, new KeyValuePair<string, object?>("connector", head.Connector));
        }

        DeliveryReply reply;
        try
        {
            reply = await GrainOf(head.Connector, lifecycle).Deliver(new(lifecycle.Machine, lifecycle.Subject, Array.ConvertAll(sent, item => item.Describe(record.Incarnation)), isFirst, record.MachineVersion));
        }
        catch (Exception error)
        {
            // That is not the connector's failure. An activity may well be running still, and must be found again as the same attempt.
            var cause = Text.Shorten($"Its grain did not answer: {error.Message}", 300);
            reply = new(0, head.Activity is null ? Setback.Failed : Setback.Postponed, cause);
        }

        if (reply.Setback == Setback.Postponed)
        {
            AlertKeeperAsync(head.Connector).Ignore();
        }

        var delay = reply.Setback == Setback.Failed ? (machines.Find(lifecycle.Machine)?.FindRoute(head.Connector)?.Options ?? Defaults).RetryDelay(sent[reply.Delivered].Attempts) : 0;
        return new(record.Incarnation, sent, reply, reply.Setback == Setback.Failed ? Now + Math.Max(delay, reply.RetryAfter.Ticks) : 0);
    }

    /// <summary>Cancels an activity. If this call is lost, the activity ends with its lease.</summary>
    public async Task CancelAsync(LifecycleKey lifecycle, Guid incarnation, OutboxItem activity) =>
        await GrainOf(activity.Connector, lifecycle).Cancel(new(lifecycle.Machine, lifecycle.Subject, [activity.Describe(incarnation)]));

    public async Task TendAsync(string connector, bool expectsBacklog = false)
    {
        Roster.PlaceOn(roster.HomeOf(connector, 0));
        await grains.GetGrain<IConnectorKeeperGrain>(connector).Tend(expectsBacklog);
    }

    private long Now => options.Value.Clock.GetUtcNow().UtcTicks;

    private Task AlertKeeperAsync(string connector)
    {
        var isDue = options.Value.Role == SiloRole.Live && Environment.TickCount64 >= _alerted.GetValueOrDefault(connector);
        _ = isDue ? _alerted[connector] = Environment.TickCount64 + AlertEveryMilliseconds : 0;
        return isDue ? TendAsync(connector, expectsBacklog: true) : Task.CompletedTask;
    }

    private IConnectorGrain GrainOf(string connector, LifecycleKey lifecycle)
    {
        var partition = LifecycleKey.PartitionOf(lifecycle.ToString(), Partitions);
        Roster.PlaceOn(roster.HomeOf(connector, partition));
        return grains.GetGrain<IConnectorGrain>($"{LifecycleKey.Encode(connector)}:{partition}");
    }
}
