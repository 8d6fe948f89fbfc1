namespace Lifecycle;

/// <summary>How far imports have come: the time of the latest row, and which rows of that instant were applied.</summary>
internal sealed record HistoryMark(long Time, int Ties, long[] Fingerprints)
{
    // Several files may each end or begin at one instant.
    private const int MaxKept = 4 * HistoryRow.MaxFingerprints;

    public static HistoryMark After(HistoryMark? mark, HistoryRow row, long time) =>
        mark?.Time != time
            ? new(time, row.Tie + 1, [row.Fingerprint])
            : new(time, Math.Max(mark.Ties, row.Tie + 1),
                row.Tie < HistoryRow.MaxFingerprints ? [.. mark.Fingerprints.TakeLast(MaxKept - 1), row.Fingerprint] : mark.Fingerprints);

    public bool Covers(HistoryRow row, long time) =>
        time < Time || (time == Time && (row.Tie < HistoryRow.MaxFingerprints ? Fingerprints.Contains(row.Fingerprint) : row.Tie < Ties));
}
