using System.Buffers;
using System.ComponentModel.DataAnnotations;
using System.Text;
using Lifecycle.Core.Values;

namespace Lifecycle;

/// <summary>The bounds on what a silo takes. Past one, the refusal names the limit and the value.</summary>
public sealed class LifecycleLimits
{
    // More than anything reaches, and still small enough for the bounds that are multiples of a limit.
    private const int OutOfReach = int.MaxValue / 256;

    private const int HighestMaxIdBytes = 512;
    private const int HighestMaxDataBytes = 1 << 20;
    private const int MaxMachineNameBytes = 64;
    private const long MaxUtf8BytesPerChar = 3;

    /// <summary>
    /// UTF-8 bytes in a lifecycle id, and in an event's type, id or source. 256 by default, at most 512.
    /// </summary>
    [Range(32, HighestMaxIdBytes)]
    public int MaxIdBytes { get; set; } = 256;

    /// <summary>
    /// Bytes of JSON in an event's data, a command's data, or a mode with its context.
    /// 64 KiB by default, at most 1 MiB.
    /// </summary>
    [Range(1_024, HighestMaxDataBytes)]
    public int MaxDataBytes { get; set; } = 64 * 1_024;

    /// <summary>
    /// How many of the latest event ids that callers gave a lifecycle are remembered, and of how many of its latest
    /// batches. 64 by default, at most 4,096.
    /// </summary>
    [Range(64, 4_096)]
    public int RememberedEventIds { get; set; } = 64;

    /// <summary>Sources with sequence numbers for each lifecycle. 100 by default, at most 200.</summary>
    [Range(1, 200)]
    public int MaxSources { get; set; } = 100;

    /// <summary>
    /// A lifecycle's room with each connector. Once so many of its commands wait for one, it is listed as blocked.
    /// It also bounds the commands of one decision, and the running activities. 1,000 by default, at most 10,000.
    /// </summary>
    [Range(1, 10_000)]
    public int MaxPendingCommands { get; set; } = 1_000;

    /// <summary>
    /// Once so many of a lifecycle's commands wait for one connector, an event from outside that would add to them is
    /// refused. A million by default.
    /// </summary>
    [Range(1, int.MaxValue)]
    public int MaxBacklog { get; set; } = 1_000_000;

    /// <summary>Pending deadlines for each lifecycle. 256 by default, at most 1,000.</summary>
    [Range(1, 1_000)]
    public int MaxDeadlines { get; set; } = 256;

    /// <summary>Events that wait for one lifecycle. 1,024 by default.</summary>
    [Range(64, 1_000_000)]
    public int MaxQueuedPerLifecycle { get; set; } = 1_024;

    /// <summary>Events that wait in one silo. 16,384 by default.</summary>
    [Range(64, 10_000_000)]
    public int MaxQueuedPerSilo { get; set; } = 16_384;

    /// <summary>The limits with which clients check what every silo would refuse.</summary>
    internal static LifecycleLimits Widest { get; } = new()
    {
        MaxIdBytes = HighestMaxIdBytes,
        MaxDataBytes = HighestMaxDataBytes,
    };

    /// <summary>For a replay, which cannot know the limits of the silo that wrote its journal.</summary>
    internal static LifecycleLimits None { get; } = new()
    {
        MaxIdBytes = OutOfReach,
        MaxDataBytes = int.MaxValue / 8,
        MaxPendingCommands = OutOfReach,
        MaxDeadlines = OutOfReach,
        MaxCommitBytes = int.MaxValue,
    };

    /// <summary>
    /// A commit takes no more events once its entries have so many bytes. That bounds a record, and so how long one
    /// lifecycle holds the store's batch. It refuses nothing, so a store may lower it.
    /// </summary>
    internal int MaxCommitBytes { get; set; } = 128 * 1_024;

    internal static Refusal? CheckMachine(string name)
    {
        var limits = new LifecycleLimits { MaxIdBytes = MaxMachineNameBytes };
        if (limits.CheckName("machine's name", name) is null && !IsDotSegment(name))
        {
            return null;
        }

        return new(
            RefusalCodes.Invalid,
            "A machine's name is 1 to 64 UTF-8 bytes with no control characters, and not \".\" or \"..\". "
            + $"{Text.Quote(name ?? "")} is not.");
    }

    internal static Refusal TooLarge(string what, long value, string limitName, long limit) =>
        new(RefusalCodes.TooLarge, $"{what} is {value}, past the limit {limitName} of {limit}.");

    internal Refusal? Check(LifecycleEvent e)
    {
        if (e.Sequence < 0 || e.Epoch < 0)
        {
            return new(RefusalCodes.Invalid, "An event's sequence and epoch are whole numbers from 0.");
        }

        return CheckSubject(e.Subject)
            ?? CheckName("event type", e.Type)
            ?? CheckOptionalName("event id", e.Id)
            ?? CheckOptionalName("event source", e.Source)
            ?? CheckData("the event's data", e.Data);
    }

    internal Refusal? CheckSubject(string subject)
    {
        if (IsDotSegment(subject))
        {
            return new(RefusalCodes.Invalid, $"A lifecycle id cannot be \"{subject}\", since no URL could name it.");
        }

        return CheckName("lifecycle id", subject);
    }

    internal Refusal? CheckData(string what, JsonData data)
    {
        if (data.Utf8.Length > MaxDataBytes)
        {
            return TooLarge($"The size in bytes of {what}", data.Utf8.Length, nameof(MaxDataBytes), MaxDataBytes);
        }

        return null;
    }

    internal Refusal? CheckName(string what, string? name)
    {
        if (string.IsNullOrEmpty(name))
        {
            return new(RefusalCodes.Invalid, $"The {what} is empty.");
        }

        if (CheckNameSize(what, name) is { } tooLarge)
        {
            return tooLarge;
        }

        if (!IsPlainText(name))
        {
            return new(
                RefusalCodes.Invalid, $"The {what} {Text.Quote(name)} holds a control character or broken Unicode.");
        }

        return null;
    }

    private Refusal? CheckOptionalName(string what, string? name) => name is null ? null : CheckName(what, name);

    private Refusal? CheckNameSize(string what, string name)
    {
        // Most names are too short to need counting.
        if (name.Length * MaxUtf8BytesPerChar <= MaxIdBytes)
        {
            return null;
        }

        var bytes = Encoding.UTF8.GetByteCount(name);
        if (bytes <= MaxIdBytes)
        {
            return null;
        }

        return TooLarge($"The size in bytes of the {what} {Text.Quote(name)}", bytes, nameof(MaxIdBytes), MaxIdBytes);
    }

    /// <summary>Whether a URL's path would take it as a step to the same folder or the one above.</summary>
    private static bool IsDotSegment(string name) => name is "." or "..";

    private static bool IsPlainText(ReadOnlySpan<char> text)
    {
        var isPrintableAscii = !text.ContainsAnyExceptInRange(' ', '~');
        if (isPrintableAscii)
        {
            return true;
        }

        while (!text.IsEmpty)
        {
            var status = Rune.DecodeFromUtf16(text, out var rune, out var length);
            if (status != OperationStatus.Done || Rune.IsControl(rune))
            {
                return false;
            }

            text = text[length..];
        }

        return true;
    }
}
