using System.Text;
using Lifecycle.Charts.Expressions;
using Lifecycle.Core.Values;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>Keeps what a machine decides within what a record can hold. By default that fits an Azure row.</summary>
internal static class VerdictLimits
{
    /// <summary>One decision may make so many changes for each deadline that may be pending.</summary>
    public const int ChangesPerDeadline = 4;

    /// <summary>The names of those changes may have so many bytes for each deadline that may be pending.</summary>
    private const int NameBytesPerDeadline = 128;

    /// <summary>Returns what is wrong with a verdict that could never be stored, or null.</summary>
    /// <param name="verdict">The verdict.</param>
    /// <param name="deadlines">The deadlines that would be pending after it.</param>
    /// <param name="machine">The limits, and the routes of its commands.</param>
    public static string? Check(Verdict verdict, Deadline<Value>[] deadlines, MachineSetup machine)
    {
        // Whether a budget runs out may depend on the machine, so that is the runtime's word and not a decision.
        if (OutOfBudgetException.IsCauseOf(verdict.Outcome, verdict.Reason))
        {
            return verdict.Reason;
        }

        if (verdict.Mode is not { } mode)
        {
            return null;
        }

        var limits = machine.Limits;
        var refusal = Over("The size in bytes of the mode", mode.Size, nameof(limits.MaxDataBytes), limits.MaxDataBytes)
            ?? CheckPending(deadlines, limits)
            ?? CheckChanges(verdict.Deadlines, limits)
            ?? CheckStates(verdict.Entered, limits)
            ?? CheckCommands(verdict.Commands, machine);
        return refusal?.Message;
    }

    /// <summary>
    /// Whether an entry is the machine's word, which a replay must give again. The first release did not mark those
    /// whose expression ran out of time or memory as overruled.
    /// </summary>
    public static bool IsDecision(JournalEntry entry) =>
        !entry.Overruled && !OutOfBudgetException.IsCauseOf(entry.Outcome, entry.Reason);

    private static Refusal? CheckPending(Deadline<Value>[] deadlines, LifecycleLimits limits)
    {
        var count = deadlines.Length;
        var bytes = deadlines.Sum(deadline => Encoding.UTF8.GetByteCount(deadline.Name) + deadline.Event.Size);
        return Over("The number of pending deadlines", count, nameof(limits.MaxDeadlines), limits.MaxDeadlines)
            ?? Over(
                "The size in bytes of the pending deadlines", bytes, nameof(limits.MaxDataBytes), limits.MaxDataBytes);
    }

    private static Refusal? CheckChanges(DeadlineChange<Value>[] changes, LifecycleLimits limits)
    {
        var tooMany = Over(
            "The number of changes to deadlines",
            changes.Length,
            "of four times MaxDeadlines",
            ChangesPerDeadline * limits.MaxDeadlines);
        return tooMany ?? Over(
            "The size in bytes of the names of the deadlines that change",
            changes.Sum(change => Encoding.UTF8.GetByteCount(change.Name)),
            "of 128 times MaxDeadlines",
            NameBytesPerDeadline * limits.MaxDeadlines);
    }

    /// <summary>
    /// A state's name may be of any length, but a control character would pass for a mark in the index.
    /// </summary>
    private static Refusal? CheckStates(string[] entered, LifecycleLimits limits)
    {
        foreach (var state in entered)
        {
            if (state.Length == 0 || state.AsSpan().ContainsAnyInRange('\0', '\u001f'))
            {
                return limits.CheckName("state's name", state);
            }
        }

        return null;
    }

    /// <summary>Each command counts once for each of its connectors, and once if it has none.</summary>
    private static Refusal? CheckCommands(Value[] commands, MachineSetup machine)
    {
        var limits = machine.Limits;
        var count = 0;
        var bytes = 0;
        foreach (var command in commands)
        {
            var refusal = limits.CheckName("command's name", command.Name)
                ?? limits.CheckData("a command's data", command.Data);
            if (refusal is not null)
            {
                return refusal;
            }

            var routes = machine.RoutesOf(command.Name);
            var copies = Math.Max(1, routes.Length);
            count += copies;
            bytes += (copies * (OutboxItem.Overhead + command.Size)) + routes.Sum(BytesOf);
        }

        var maxCount = limits.MaxPendingCommands;
        var maxBytes = OutboxRules.RoomBytes(limits);
        if (count <= maxCount && bytes <= maxBytes)
        {
            return null;
        }

        var each = count > commands.Length ? ", counting each once for each of its connectors," : "";
        return Over($"The number of commands in one decision{each}", count, nameof(limits.MaxPendingCommands), maxCount)
            ?? Over($"The size in bytes of one decision's commands{each}", bytes, "on an outbox", maxBytes);
    }

    private static int BytesOf(CommandRoute route) =>
        route.Connector.Length + (route.IsActivity ? OutboxItem.ActivityOverhead : 0);

    private static Refusal? Over(string what, int value, string limitName, int limit) =>
        value > limit ? LifecycleLimits.TooLarge(what, value, limitName, limit) : null;
}
