namespace Lifecycle.Interfaces.Calls;

/// <param name="Event">The row, with its time.</param>
/// <param name="Tie">How many of the lifecycle's rows before it have the same time.</param>
/// <param name="Fingerprint">Tells it apart from the other rows with that time.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.row")]
internal readonly record struct ImportRow(LifecycleEvent Event, int Tie, long Fingerprint)
{
    /// <summary>Rows of one instant are told apart by fingerprint up to this many, and beyond by their place.</summary>
    public const int MaxFingerprints = 256;
}

/// <param name="Rows">The lifecycle's next rows.</param>
/// <param name="Until">After its last rows, the time to which it advances.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.import")]
internal sealed record ImportCall(ImportRow[] Rows, DateTimeOffset? Until);

/// <param name="Results">
/// An answer for each row that was dealt with, null for one that was skipped. The rest must be sent again.
/// </param>
/// <param name="DeadlinesFired">How many fired in this call.</param>
/// <param name="Commands">How many were emitted in this call.</param>
/// <param name="Done">Whether nothing of the call is left to do.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.imported")]
internal sealed record ImportReply(EventResult?[] Results, int DeadlinesFired, int Commands, bool Done);
