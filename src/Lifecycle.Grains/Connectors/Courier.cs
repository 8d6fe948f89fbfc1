using Microsoft.Extensions.Options;

namespace Lifecycle;

/// <summary>Takes commands from a committed record to their connector grain, and brings back what is to be recorded.</summary>
internal sealed class Courier(IGrainFactory grains, MachineCatalog machines, IOptions<LifecycleOptions> options)
{
    private const int Partitions = 16;

    // Their replies must stay among the remembered event ids, in case they are all repeated.
    private const int CommandsPerCall = 16;

    private static readonly ConnectorOptions Defaults = new("");

    /// <summary>Whether a connector's first command may go now. An import does not wait, but passes over connectors that it does not run.</summary>
    public bool IsReady(string machine, OutboxItem head, long? now) =>
        now is null ? machines.Find(machine)?.FindConnector(head.Connector) is not null : head.NotBefore <= now;

    public async Task<(ReportRequest Report, string? Error)> DeliverAsync(LifecycleKey lifecycle, LifecycleRecord record, string connector)
    {
        OutboxItem[] sent = [.. record.Outbox.Items.Where(item => item.Connector == connector).Take(CommandsPerCall)];
        var grain = grains.GetGrain<IConnectorGrain>($"{LifecycleKey.Encode(connector)}:{LifecycleKey.PartitionOf(lifecycle.ToString(), Partitions)}");
        Telemetry.OutboxAge.Record(TimeSpan.FromTicks(Math.Max(0, options.Value.Clock.GetUtcNow().UtcTicks - sent[0].Time)).TotalSeconds, new KeyValuePair<string, object?>("connector", connector));
        DeliveryReply reply;
        try
        {
            reply = await grain.Deliver(new(lifecycle.Machine, lifecycle.Subject, Array.ConvertAll(sent, item => item.Describe(record.Incarnation))));
        }
        catch (Exception error)
        {
            reply = new(0, Text.Shorten($"Its grain did not answer: {error.Message}", 300));
        }

        if (reply.Error is null)
        {
            return (new(sent, reply, 0), null);
        }

        var delay = (machines.Find(lifecycle.Machine)?.FindConnector(connector)?.Options ?? Defaults).RetryDelay(sent[reply.Delivered].Attempts);
        return (new(sent, reply, options.Value.Clock.GetUtcNow().UtcTicks + delay), reply.Error);
    }
}
