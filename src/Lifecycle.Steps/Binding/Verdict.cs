using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;

namespace Lifecycle.Steps.Binding;

/// <summary>What becomes of one event: the outcome and all that follows from it, in stored values.</summary>
internal sealed record Verdict(Outcome Outcome, string? Reason = null) : IDeadlineEffects<Value>
{
    private const string UnknownOpening = "The machine has no event";
    private const string UnfitOpening = "The data does not fit the event";

    /// <summary>The mode after, or null if nothing changes.</summary>
    public Value? Mode { get; init; }

    public StateSet States { get; init; } = StateSet.Empty;

    public string[] Entered { get; init; } = [];

    public Value[] Commands { get; init; } = [];

    /// <summary>Each names its state, unless it lasts across states.</summary>
    public DeadlineChange<Value>[] Deadlines { get; init; } = [];

    public bool LeftAll { get; init; }

    public bool Ended { get; init; }

    /// <summary>If a stored event failed for not fitting, the machine's version that wrote it. Otherwise 0.</summary>
    public int EventVersion { get; init; }

    int IDeadlineEffects<Value>.ChangeCount => Deadlines.Length;

    /// <summary>What becomes of an event whose name the machine does not have.</summary>
    public static Verdict Unknown(Value e, IEnumerable<string> known) =>
        new(Outcome.Ignored, $"{UnknownOpening} {Text.Quote(e.Name)}.{Text.Suggest(e.Name, known)}");

    /// <summary>What becomes of an event whose data cannot be read.</summary>
    public static Verdict Unfit(Value e, string cause) =>
        new(Outcome.Rejected, $"{UnfitOpening} {Text.Quote(e.Name)}: {cause}");

    /// <summary>Whether a journal's reason says that the event was never shown to the machine.</summary>
    public static bool SaysUnread(string? reason)
    {
        if (reason is null)
        {
            return false;
        }

        return reason.StartsWith(UnknownOpening, StringComparison.Ordinal)
            || reason.StartsWith(UnfitOpening, StringComparison.Ordinal);
    }

    /// <summary>Whether this ends the visit to a state, or with no state the lifecycle.</summary>
    public bool Ends(string? state)
    {
        if (Mode is null)
        {
            return false;
        }

        if (Ended)
        {
            return true;
        }

        return state is not null && (!States.Contains(state) || Entered.Contains(state));
    }

    /// <summary>The deadlines that are pending after it.</summary>
    /// <param name="before">Those that were pending before.</param>
    /// <param name="fired">Whether it is the verdict on the first of them.</param>
    /// <param name="from">The time from which its delays count.</param>
    public Deadline<Value>[] DeadlinesAfter(Deadline<Value>[] before, bool fired, long from)
    {
        var rest = before;
        var chain = 0;
        if (fired)
        {
            rest = before[1..];
            chain = DeadlineRules.ChainAfter(before[0]);
        }

        if (Mode is null || (rest.Length == 0 && Deadlines.Length == 0))
        {
            return rest;
        }

        List<Deadline<Value>> pending = [.. rest];
        DeadlineRules.Follow(pending, this, from, chain);
        return [.. pending];
    }

    DeadlineChange<Value> IDeadlineEffects<Value>.ChangeAt(int index) => Deadlines[index];
}
