using Lifecycle.Core.Values;

namespace Lifecycle.Steps.Replays;

/// <summary>What an <see cref="UnstoredLifecycle"/> made of one input: an entry, or else a refusal.</summary>
internal readonly record struct Reaction(JournalEntry? Entry, Refusal? Refusal)
{
    public Outcome Outcome => Entry?.Outcome ?? Outcome.Refused;

    public string? Reason => Entry is null ? Refusal?.Message : Entry.Reason;

    public Value[] Commands => Entry?.CommandValues() ?? [];
}
