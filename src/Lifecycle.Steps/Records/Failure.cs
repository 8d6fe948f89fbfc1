using Lifecycle.Steps.Binding;

namespace Lifecycle.Steps.Records;

/// <summary>A journal entry whose event failed and can be retried.</summary>
/// <param name="Version">The entry's version.</param>
/// <param name="Time">The entry's time.</param>
/// <param name="Deadline">The name of the deadline that it was, if it was one.</param>
/// <param name="State">The state that this deadline belongs to.</param>
internal readonly record struct Failure(long Version, long Time, string? Deadline = null, string? State = null)
{
    public const int MaxKept = 32;

    /// <summary>
    /// The machine's version that wrote its event, if the lifecycle has been migrated since. Otherwise 0.
    /// </summary>
    public int EventVersion { get; init; }

    /// <summary>Whether the event's type had a place for all its data when it failed, so that it must still.</summary>
    public bool WasWhole { get; init; }

    /// <summary>
    /// Whether a decision ends it. A failed deadline lapses as a pending one would: with its state, or when set or
    /// cancelled.
    /// </summary>
    public bool EndsWith(Verdict verdict)
    {
        var deadline = Deadline;
        var isSetAnew = Array.Exists(verdict.Deadlines, change => change.Name == deadline && !change.Adds);
        return isSetAnew || verdict.Ends(State);
    }
}
