using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Steps.Records;

/// <summary>How far imports have come: the time of the latest row, and which rows of that instant were applied.</summary>
internal sealed record ImportPosition(long Time, int Ties, long[] Fingerprints)
{
    // Several files may each end or begin at one instant.
    public const int MaxKept = 4 * ImportRow.MaxFingerprints;

    public static ImportPosition After(ImportPosition? mark, ImportRow row, long time) =>
        mark?.Time != time
            ? new(time, row.Tie + 1, [row.Fingerprint])
            : new(time, Math.Max(mark.Ties, row.Tie + 1),
                row.Tie < ImportRow.MaxFingerprints ? [.. mark.Fingerprints.TakeLast(MaxKept - 1), row.Fingerprint] : mark.Fingerprints);

    public bool Covers(ImportRow row, long time) =>
        time < Time || (time == Time && (row.Tie < ImportRow.MaxFingerprints ? Fingerprints.Contains(row.Fingerprint) : row.Tie < Ties));
}
