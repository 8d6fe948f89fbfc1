using System.Collections.Concurrent;
using System.Globalization;
using Lifecycle.Client;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Control;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Connectors;

/// <summary>
/// Takes commands from a committed record to their connector grain, and brings back what is to be recorded.
/// </summary>
internal sealed class Courier(
    IGrainFactory grains,
    MachineCatalog machines,
    JournalStore journal,
    Roster roster,
    IOptions<LifecycleOptions> options)
{
    private const int Partitions = 64;
    private const long AlertEveryMilliseconds = 1_000;
    private static readonly ConnectorOptions Defaults = new("");

    private readonly ConcurrentDictionary<string, long> _nextAlert = new();

    private long Now => options.Value.Clock.GetUtcNow().UtcTicks;

    /// <summary>A connector grain's key is built like a lifecycle's, with the partition in place of the id.</summary>
    public static int PartitionOf(GrainId connectorGrain)
    {
        var key = LifecycleKey.Parse(connectorGrain.Key.ToString()!);
        return int.Parse(key.Subject, CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// Whether the first command of a lane may go now. An import does not wait, but passes over connectors that it does
    /// not run.
    /// </summary>
    public bool IsReady(string machine, OutboxItem head, long? now)
    {
        var isImport = now is null;
        if (isImport)
        {
            return head.Activity is null && FindRoute(machine, head.Connector) is not null;
        }

        return head.Status == CommandStatus.Pending && head.NotBefore <= now;
    }

    /// <param name="lifecycle">Whose commands they are.</param>
    /// <param name="record">Its committed record.</param>
    /// <param name="head">The first command of the lane to deliver.</param>
    /// <param name="isFirst">Whether they are known never to have been sent before.</param>
    public async Task<DeliveryReport> DeliverAsync(
        LifecycleKey lifecycle, LifecycleRecord record, OutboxItem head, bool isFirst)
    {
        OutboxItem[] sent = [.. record.Outbox.ItemsIn(head.Lane).Take(OutboxRules.CommandsPerCall)];
        if (head.Activity is null)
        {
            RecordAge(head);
        }

        DeliveryReply reply;
        var trouble = "Its data could not be read from the journal";
        try
        {
            sent = await new BacklogReader(journal, record).WithDataAsync(sent);
            trouble = "Its grain did not answer";
            var grain = GrainOf(head.Connector, lifecycle);
            var commands = Array.ConvertAll(sent, item => item.Describe(record.Incarnation));
            long? committedAt = options.Value.Role == SiloRole.Live ? record.Clock : null;
            var call = new DeliveryCall(
                lifecycle.Machine, lifecycle.Subject, commands, isFirst, record.MachineVersion, committedAt);
            reply = await grain.Deliver(call);
        }
        catch (Exception error)
        {
            // That is not the connector's failure. An activity may well be running still, and must be found again as
            // the same attempt.
            var cause = Text.Shorten($"{trouble}: {error.Message}", HostedConnector.MaxErrorLength);
            reply = new(0, head.Activity is null ? Setback.Failed : Setback.Postponed, cause);
        }

        if (reply.Setback == Setback.Postponed)
        {
            AlertKeeperAsync(head.Connector).Ignore();
        }

        var retryIn = reply.Setback == Setback.Failed ? RetryWait(lifecycle.Machine, head.Connector, sent, reply) : 0;
        return new(record.Incarnation, sent, reply, retryIn);
    }

    /// <summary>Cancels an activity. If this call is lost, the activity ends with its lease.</summary>
    public async Task CancelAsync(LifecycleKey lifecycle, Guid incarnation, OutboxItem activity)
    {
        var grain = GrainOf(activity.Connector, lifecycle);
        await grain.Cancel(new(lifecycle.Machine, lifecycle.Subject, [activity.Describe(incarnation)]));
    }

    public async Task TendAsync(string connector, bool expectsBacklog = false)
    {
        Roster.PlaceOn(roster.HomeOf(connector, partition: 0));
        await grains.GetGrain<IConnectorKeeperGrain>(connector).Tend(expectsBacklog);
    }

    private ConnectorRoute? FindRoute(string machine, string connector) => machines.Find(machine)?.FindRoute(connector);

    private void RecordAge(OutboxItem command)
    {
        var age = TimeSpan.FromTicks(Math.Max(0, Now - command.Time));
        Telemetry.OutboxAge.Record(age.TotalSeconds, new KeyValuePair<string, object?>("connector", command.Connector));
    }

    /// <summary>How long a failed command waits: its back-off, or longer if the connector asked for that.</summary>
    private long RetryWait(string machine, string connector, OutboxItem[] sent, DeliveryReply reply)
    {
        var connectorOptions = FindRoute(machine, connector)?.Options ?? Defaults;
        var failed = sent[reply.Delivered];
        var backOff = connectorOptions.RetryDelay(failed.Attempts);
        return Math.Max(backOff, reply.RetryAfter.Ticks);
    }

    /// <summary>Tells a connector's keeper that commands wait, unless this silo has just done so.</summary>
    private Task AlertKeeperAsync(string connector)
    {
        if (options.Value.Role != SiloRole.Live || Environment.TickCount64 < _nextAlert.GetValueOrDefault(connector))
        {
            return Task.CompletedTask;
        }

        _nextAlert[connector] = Environment.TickCount64 + AlertEveryMilliseconds;
        return TendAsync(connector, expectsBacklog: true);
    }

    private IConnectorGrain GrainOf(string connector, LifecycleKey lifecycle)
    {
        var partition = LifecycleKey.PartitionOf(lifecycle.ToString(), Partitions);
        Roster.PlaceOn(roster.HomeOf(connector, partition));
        return grains.GetGrain<IConnectorGrain>($"{LifecycleKey.Encode(connector)}:{partition}");
    }
}
