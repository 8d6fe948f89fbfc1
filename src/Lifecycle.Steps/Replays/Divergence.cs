using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Steps.Replays;

/// <summary>A point at which a replay leaves a journal, in words for people.</summary>
/// <param name="Version">The journal entry at which, or after which, it does.</param>
/// <param name="Time">When.</param>
/// <param name="Recorded">What happened.</param>
/// <param name="Replayed">What would have.</param>
internal sealed record Divergence(long Version, DateTimeOffset Time, string Recorded, string Replayed)
{
    public const string NoFiring = "no deadline fires";

    private const int MaxLength = 300;

    public static string Describe(JournalEntry entry) =>
        Describe(entry.Event.Type, entry.Outcome, entry.To, entry.CommandValues());

    public static string Describe(string type, Outcome outcome, IEnumerable<string> states, Value[] commands)
    {
        var text = $"{type}: {JournalJson.Word(outcome)}, in {string.Join(", ", states)}";
        if (commands.Length > 0)
        {
            text += $", emitting {string.Join(", ", commands)}";
        }

        return Text.Shorten(text, MaxLength);
    }
}
