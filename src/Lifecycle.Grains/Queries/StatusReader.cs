using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Machines;
using Lifecycle.Steps.Records;

namespace Lifecycle.Grains.Queries;

/// <summary>Tells a lifecycle's status from its stored record.</summary>
internal static class StatusReader
{
    public static LifecycleStatus StatusOf(
        LifecycleRecord record, List<OutboxItem> pending, string subject, HostedMachine? machine)
    {
        var (context, accepts) = machine?.Rules.Describe(record.Mode) ?? (record.Mode.Data, []);
        var (mode, held) = PresentMode(record, machine);
        return new()
        {
            Subject = subject,
            States = record.Active.Set.Leaves,
            Context = context,
            Version = record.Version,
            Since = new(record.Active.Since, TimeSpan.Zero),
            Deadlines = Array.ConvertAll(record.Deadlines, deadline => new PendingDeadline
            {
                Name = deadline.Name,
                Due = deadline.Due,
                Event = deadline.Event.Name,
                State = deadline.State,
            }),
            Accepts = accepts,
            PendingCommands = pending.Select(item => item.Describe(record.Incarnation)).ToArray(),
            PendingCounts = record.Outbox.Connectors.ToDictionary(connector => connector, record.Outbox.CountFor),
            MachineVersion = record.MachineVersion,
            ActiveStates = record.Active.Set.All,
            Failures = Array.ConvertAll(record.Failures, failure => failure.Version),
            Held = held,
            Incarnation = record.Incarnation,
            ModeName = mode.Name,
            ModeData = mode.Data,
        };
    }

    /// <summary>
    /// The mode as the lifecycle's next turn will have it, or why that turn will find it held. It is worked out here,
    /// since reading must not wake the lifecycle.
    /// </summary>
    private static (Value Mode, string? Held) PresentMode(LifecycleRecord record, HostedMachine? machine)
    {
        if (machine is null || machine.Versions.Last!.Format is not null || record.MachineVersion > machine.Version)
        {
            return (record.Mode, record.Held);
        }

        if (record.MachineVersion == machine.Version)
        {
            return (record.Mode, machine.Rules.MisfitOfMode(record.Mode));
        }

        try
        {
            var standing = new Standing(record.Mode, record.Active.Set, record.Deadlines);
            return (machine.Versions.Migrate(record.MachineVersion, standing, record.Time).Mode, null);
        }
        catch (LifecycleException held)
        {
            return (record.Mode, held.Message);
        }
    }
}
