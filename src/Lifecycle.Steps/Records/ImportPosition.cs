using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Steps.Records;

/// <summary>
/// How far imports have come: the time of the latest row, and which rows of that instant were applied.
/// </summary>
/// <param name="Time">The time of the latest row.</param>
/// <param name="Ties">How many rows of that instant were applied.</param>
/// <param name="Fingerprints">Those of the first of them.</param>
internal sealed record ImportPosition(long Time, int Ties, long[] Fingerprints)
{
    // Several files may each end or begin at one instant.
    public const int MaxKept = 4 * ImportRow.MaxFingerprints;

    public static ImportPosition After(ImportPosition? position, ImportRow row, long time)
    {
        if (position?.Time != time)
        {
            return new(time, row.Tie + 1, [row.Fingerprint]);
        }

        var fingerprints = position.Fingerprints;
        if (row.Tie < ImportRow.MaxFingerprints)
        {
            fingerprints = [.. fingerprints.TakeLast(MaxKept - 1), row.Fingerprint];
        }

        return new(time, Math.Max(position.Ties, row.Tie + 1), fingerprints);
    }

    /// <summary>Whether an earlier import has applied a row, or has gone past its time.</summary>
    public bool Covers(ImportRow row, long time)
    {
        if (time != Time)
        {
            return time < Time;
        }

        return row.Tie < ImportRow.MaxFingerprints ? Fingerprints.Contains(row.Fingerprint) : row.Tie < Ties;
    }
}
