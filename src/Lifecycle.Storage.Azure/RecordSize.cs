using System.Globalization;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Microsoft.Extensions.Options;

namespace Lifecycle.Storage.Azure;

/// <summary>Refuses limits under which a lifecycle's record could outgrow a row. It follows <see cref="RecordFormat"/> and <see cref="VerdictLimits"/>.</summary>
internal sealed class RecordSize : IValidateOptions<LifecycleOptions>
{
    /// <summary>What the stock provider puts in a row, less the <see cref="Envelope"/>.</summary>
    public const int Max = 983_015;

    /// <summary>What is allowed for the name of a state or of a deadline, which no limit bounds.</summary>
    public const int NameBytes = 32;

    private const int KiB = 1_024;

    public static long Largest(LifecycleLimits limits)
    {
        var (data, id) = ((long)limits.MaxDataBytes, limits.MaxIdBytes);
        var commands = Math.Max(160 * KiB, data * 5 / 2);
        var deadlines = data + (limits.MaxDeadlines * (NameBytes + 16));
        var marks = (limits.MaxSources * (id + 20)) + (limits.RememberedEventIds * 8) + (4 * ImportRow.MaxFingerprints * sizeof(long));

        // A commit takes entries until it has MaxCommitBytes. The last may hold an event, a mode, commands
        // and changes to deadlines.
        var journal = limits.MaxCommitBytes + KiB + (data + (3 * id)) + data + commands
            + (4 * limits.MaxDeadlines * (NameBytes + 10));

        // The ids of batches, and those that we made, come out of those bytes unless they alone are more.
        journal += Math.Max(0, SharedIdBytes(limits) - limits.MaxCommitBytes);

        // Replies may fill the outbox half as much again. The rest is for active states, failures and connectors' errors.
        // A journal that retention has cut keeps a second mode.
        return (2 * data) + deadlines + (commands * 3 / 2) + marks + journal + (8 * KiB);
    }

    /// <summary>Makes room for raised limits by taking fewer events into one commit, as far as that helps.</summary>
    public static void MakeRoom(LifecycleLimits limits)
    {
        var excess = Largest(limits) - Max;
        var spare = limits.MaxCommitBytes - SharedIdBytes(limits);
        if (excess > 0 && excess <= spare)
        {
            limits.MaxCommitBytes -= (int)excess;
        }
    }

    public ValidateOptionsResult Validate(string? name, LifecycleOptions options) =>
        options is { Role: not SiloRole.Read, Limits: var limits } && Largest(limits) is > Max and var largest
            ? ValidateOptionsResult.Fail(string.Create(
                CultureInfo.InvariantCulture,
                $"These limits allow a record of {largest} bytes, and Azure Table Storage holds {Max}. Lower MaxDataBytes ({limits.MaxDataBytes}), MaxDeadlines ({limits.MaxDeadlines}), MaxSources ({limits.MaxSources}) or MaxIdBytes ({limits.MaxIdBytes}), or use PostgreSQL."))
            : ValidateOptionsResult.Success;

    private static int SharedIdBytes(LifecycleLimits limits) => BatchIds.MaxBytes + (limits.RememberedEventIds * 8);
}
