using System.Text;

namespace Lifecycle;

/// <summary>Keeps what a machine decides within what a record can hold. At the default limits that fits an Azure table's row.</summary>
internal static class DecisionLimits
{
    /// <summary>Returns what is wrong with a decision that could never be stored, or null.</summary>
    public static string? Check(Decided decided, Deadline<Value>[] deadlines, HostedMachine machine)
    {
        if (decided.Mode is not { } mode)
        {
            return null;
        }

        var limits = machine.Limits;
        var refusal = Over("The size in bytes of the mode", mode.Size, nameof(limits.MaxDataBytes), limits.MaxDataBytes)
            ?? Over("The number of pending deadlines", deadlines.Length, nameof(limits.MaxDeadlines), limits.MaxDeadlines)
            ?? Over("The size in bytes of the pending deadlines", deadlines.Sum(d => Encoding.UTF8.GetByteCount(d.Name) + d.Event.Size), nameof(limits.MaxDataBytes), limits.MaxDataBytes)
            ?? Over("The number of changes to deadlines", decided.Deadlines.Length, "of four times MaxDeadlines", 4 * limits.MaxDeadlines)
            ?? Over("The size in bytes of the names of the deadlines that change", decided.Deadlines.Sum(d => Encoding.UTF8.GetByteCount(d.Name)), "of 128 times MaxDeadlines", 128 * limits.MaxDeadlines);
        foreach (var state in decided.Entered)
        {
            refusal ??= state.Length == 0 || state.AsSpan().ContainsAnyInRange('\0', '\u001f') ? limits.CheckName("state's name", state) : null;
        }

        var (count, bytes) = (0, 0);
        foreach (var command in decided.Commands)
        {
            refusal ??= limits.CheckName("command's name", command.Name) ?? limits.CheckData("a command's data", command.Data);
            var connectors = machine.RoutesOf(command.Name);
            count += Math.Max(1, connectors.Length);
            bytes += (Math.Max(1, connectors.Length) * (OutboxItem.Overhead + command.Size)) + connectors.Sum(route => route.Connector.Length + (route.IsActivity ? 1_024 : 0));
        }

        return (refusal
            ?? Over("The number of commands in one decision", count, nameof(limits.MaxPendingCommands), limits.MaxPendingCommands)
            ?? Over("The size in bytes of one decision's commands", bytes, "on an outbox", OutboxBytes(limits)))?.Message;
    }

    /// <summary>Refuses commands for which the outbox has no room yet.</summary>
    /// <param name="outbox">What waits already.</param>
    /// <param name="commands">What would be added.</param>
    /// <param name="limits">The limits.</param>
    /// <param name="useReserve">Allows half as much again, for a reply that its connector waits on before it frees any room.</param>
    public static Refusal? CheckRoom(Outbox outbox, List<OutboxItem>? commands, LifecycleLimits limits, bool useReserve)
    {
        if (commands is null || outbox.IsEmpty)
        {
            return null;
        }

        var full = Over("The number of pending commands", outbox.Items.Length + commands.Count, nameof(limits.MaxPendingCommands), Room(limits.MaxPendingCommands))
            ?? Over("The size in bytes of the pending commands", outbox.Size + commands.Sum(item => item.Size), "on an outbox", Room(OutboxBytes(limits)));
        return full is null ? null : new(RefusalCodes.OutboxFull, $"{full.Message} They wait for the connector {Text.Quote(outbox.Items[0].Connector)}.");

        int Room(int limit) => useReserve ? limit + ((limit + 1) / 2) : limit;
    }

    private static int OutboxBytes(LifecycleLimits limits) => Math.Max(160 * 1_024, limits.MaxDataBytes * 5 / 2);

    private static Refusal? Over(string what, int value, string limitName, int limit) =>
        value > limit ? LifecycleLimits.TooLarge(what, value, limitName, limit) : null;
}
