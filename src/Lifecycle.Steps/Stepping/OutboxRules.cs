using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>
/// Where commands wait. Every commit rewrites the record, so it holds only the first few for each connector, and the
/// journal holds the rest. There is always a place for a connector's first, whatever waits for the others.
/// </summary>
internal static class OutboxRules
{
    /// <summary>The most commands that one call gives a connector. It bounds how many a lost answer repeats.</summary>
    public const int CommandsPerCall = 16;

    /// <summary>The most commands for one connector that the record holds.</summary>
    public const int LaneCommands = 2 * CommandsPerCall;

    // Once a lane has so many bytes, its commands' data is left in the journal.
    private const int LaneBytes = 4 * 1_024;

    private const int LeastRoomBytes = 160 * 1_024;

    /// <summary>The bytes of one decision's commands, of the running activities, and of a connector's room.</summary>
    public static int RoomBytes(LifecycleLimits limits) => Math.Max(LeastRoomBytes, limits.MaxDataBytes * 5 / 2);

    /// <summary>The bytes that commands may take in the record, all lanes together.</summary>
    public static int CommandBytes(LifecycleLimits limits) => RoomBytes(limits) / 2;

    /// <summary>Adds one decision's commands.</summary>
    /// <returns>The outbox, and what the decision's entry must say of those that wait in the journal.</returns>
    public static (Outbox Outbox, BackloggedCommands? Backlogged) Add(
        Outbox outbox, List<OutboxItem>? items, LifecycleLimits limits)
    {
        if (items is null)
        {
            return (outbox, null);
        }

        List<(int Index, string Connector)>? routes = null;
        foreach (var item in items)
        {
            var backlog = outbox.BacklogOf(item.Connector);
            if (item.Activity is not null)
            {
                outbox = outbox.Add(item);
            }
            else if (backlog is null && AsKept(item, outbox, limits) is { } kept)
            {
                outbox = outbox.Add(kept);
            }
            else
            {
                backlog ??= new(item.Connector, item.Place, Count: 0, Bytes: 0);
                outbox = outbox.With(backlog.With(item));
                routes ??= [];
                routes.Add((item.Index, item.Connector));
            }
        }

        return (outbox, routes is null ? null : new([.. routes], items[0].Trace));
    }

    /// <summary>Moves a backlog's first commands into the record, as far as it has room.</summary>
    /// <param name="outbox">The outbox.</param>
    /// <param name="page">The commands. If the backlog has moved on since they were read, nothing changes.</param>
    /// <param name="machineVersion">The version of the machine that the lifecycle is at.</param>
    /// <param name="now">The clock, or null in an import.</param>
    /// <param name="limits">The limits.</param>
    public static Outbox Refill(Outbox outbox, BacklogPage page, int machineVersion, long? now, LifecycleLimits limits)
    {
        if (outbox.BacklogOf(page.Backlog.Connector) is not { } backlog || backlog.From != page.Backlog.From)
        {
            return outbox;
        }

        var items = page.Entries.SelectMany(entry => backlog.ItemsIn(entry, machineVersion)).ToList();
        foreach (var item in items)
        {
            if (AsKept(item with { FetchedAt = now ?? 0 }, outbox, limits) is not { } kept)
            {
                return outbox.With(backlog.MovedTo(item.Place));
            }

            outbox = outbox.Add(kept);
            backlog = backlog.WithoutFirst(item);
        }

        return outbox.With(backlog.MovedTo(new(page.Through + 1, 0)));
    }

    /// <summary>Refuses commands that would take a connector's backlog past its bound.</summary>
    public static Refusal? CheckBacklogs(Outbox outbox, List<OutboxItem> items, LifecycleLimits limits)
    {
        if (outbox.Backlogs is [] && outbox.Items.Length + items.Count <= limits.MaxBacklog)
        {
            return null;
        }

        foreach (var (connector, added) in items.Where(item => item.Activity is null).CountBy(item => item.Connector))
        {
            // Where none waits, no wait would make more room.
            var waiting = outbox.CountFor(connector);
            if (waiting > 0 && waiting + added > limits.MaxBacklog)
            {
                var what = $"The number of commands that wait for the connector {Text.Quote(connector)}";
                return Full(what, waiting + added, nameof(limits.MaxBacklog), limits.MaxBacklog);
            }
        }

        return null;
    }

    /// <summary>Refuses activities for which the record has no room until others end.</summary>
    /// <param name="outbox">What is pending, without the activities that the decision ends.</param>
    /// <param name="items">What the decision adds.</param>
    /// <param name="limits">The limits.</param>
    public static Refusal? CheckActivities(Outbox outbox, List<OutboxItem> items, LifecycleLimits limits)
    {
        if (!items.Exists(static item => item.Activity is not null))
        {
            return null;
        }

        var activities = outbox.Items.Concat(items).Where(item => item.Activity is not null).ToList();
        if (activities.Count > limits.MaxPendingCommands)
        {
            var limit = limits.MaxPendingCommands;
            return Full("The number of running activities", activities.Count, nameof(limits.MaxPendingCommands), limit);
        }

        // A record of format 1 may hold more commands than their share, which then comes out of the activities'.
        var excess = Math.Max(0, BytesOfCommands(outbox) - CommandBytes(limits));
        var bytes = activities.Sum(item => item.Size) + excess;
        if (bytes > RoomBytes(limits))
        {
            return Full("The size in bytes of the running activities", bytes, "on an outbox", RoomBytes(limits));
        }

        return null;
    }

    /// <summary>Notes the connectors whose commands fill their room, for the index to list.</summary>
    public static Outbox MarkBlocked(Outbox outbox, long time, LifecycleLimits limits)
    {
        if (outbox.IsEmpty)
        {
            return Outbox.Empty;
        }

        List<Blockage> blocked = [];
        foreach (var connector in outbox.Connectors)
        {
            if (outbox.CountFor(connector) >= limits.MaxPendingCommands
                || outbox.BytesFor(connector) >= RoomBytes(limits))
            {
                var earlier = outbox.Blocked.Where(blockage => blockage.Connector == connector);
                blocked.Add(earlier.FirstOrDefault(new Blockage(connector, time)));
            }
        }

        return blocked.SequenceEqual(outbox.Blocked) ? outbox : outbox with { Blocked = [.. blocked] };
    }

    /// <summary>A command as the record would keep it, or null if it must wait in the journal.</summary>
    private static OutboxItem? AsKept(OutboxItem item, Outbox outbox, LifecycleLimits limits)
    {
        var laneCount = 0;
        var laneBytes = 0;
        foreach (var other in outbox.Items)
        {
            if (other.Activity is null && other.Connector == item.Connector)
            {
                laneCount++;
                laneBytes += other.Size;
            }
        }

        if (laneCount >= LaneCommands)
        {
            return null;
        }

        var room = CommandBytes(limits) - BytesOfCommands(outbox);
        if (item.Size <= Math.Min(room, LaneBytes - laneBytes))
        {
            return item;
        }

        var bare = item.WithoutData();
        return laneCount == 0 || bare.Size <= room ? bare : null;
    }

    private static int BytesOfCommands(Outbox outbox) =>
        outbox.Items.Sum(static item => item.Activity is null ? item.Size : 0);

    private static Refusal Full(string what, long value, string limitName, long limit) =>
        new(RefusalCodes.OutboxFull, LifecycleLimits.TooLarge(what, value, limitName, limit).Message);
}
