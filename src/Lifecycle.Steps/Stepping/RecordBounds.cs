using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>
/// How large a record can grow. It follows <see cref="RecordFormat"/>, <see cref="VerdictLimits"/> and
/// <see cref="OutboxRules"/>.
/// </summary>
internal static class RecordBounds
{
    /// <summary>What is allowed for the name of a state or of a deadline, which no limit bounds.</summary>
    public const int NameBytes = 32;

    // What each of these takes beside its names and its data.
    private const int BytesPerDeadline = 16;
    private const int BytesPerChange = 10;
    private const int BytesPerSource = 20;
    private const int BytesPerId = 8;
    private const int BytesPerEntry = 1_024;

    // For active states, failures, backlogs and connectors' errors.
    private const int OtherBytes = 8 * 1_024;

    /// <summary>The most bytes that a record can have under some limits.</summary>
    public static long Largest(LifecycleLimits limits)
    {
        long data = limits.MaxDataBytes;

        // A journal that retention has cut keeps a second mode.
        var modes = 2 * data;
        var outbox = OutboxRules.RoomBytes(limits) + OutboxRules.CommandBytes(limits);
        var deadlines = data + (limits.MaxDeadlines * (NameBytes + BytesPerDeadline));
        var sources = limits.MaxSources * (limits.MaxIdBytes + BytesPerSource);
        var ids = limits.RememberedEventIds * BytesPerId;
        var imported = ImportPosition.MaxKept * sizeof(long);

        // A commit takes entries until it has MaxCommitBytes, and the last may be of the largest kind.
        // The ids of batches, and those that we made, come out of those bytes unless they alone are more.
        var journal = Math.Max(limits.MaxCommitBytes, SharedIdBytes(limits)) + LargestEntry(limits);
        return modes + outbox + deadlines + sources + ids + imported + journal + OtherBytes;
    }

    /// <summary>Makes room for raised limits by taking fewer events into one commit, as far as that helps.</summary>
    public static void MakeRoom(LifecycleLimits limits, int maxBytes)
    {
        var excess = Largest(limits) - maxBytes;
        var spare = limits.MaxCommitBytes - SharedIdBytes(limits);
        if (excess > 0 && excess <= spare)
        {
            limits.MaxCommitBytes -= (int)excess;
        }
    }

    private static long LargestEntry(LifecycleLimits limits)
    {
        long mode = limits.MaxDataBytes;

        // An event has a type, an id and a source.
        var e = limits.MaxDataBytes + (3 * limits.MaxIdBytes);
        var changes = VerdictLimits.ChangesPerDeadline * limits.MaxDeadlines * (NameBytes + BytesPerChange);
        return BytesPerEntry + e + mode + OutboxRules.RoomBytes(limits) + changes;
    }

    private static int SharedIdBytes(LifecycleLimits limits) =>
        BatchIds.MaxBytes + (limits.RememberedEventIds * BytesPerId);
}
