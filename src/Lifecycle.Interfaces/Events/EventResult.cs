namespace Lifecycle;

/// <summary>The answer to an event. Unless it was refused, the event is on disk.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.result")]
public sealed record EventResult
{
    internal EventResult()
    {
    }

    /// <summary>The lifecycle's id.</summary>
    [Id(0)]
    public string Subject { get; internal init; } = "";

    /// <summary>What became of the event.</summary>
    [Id(1)]
    public Outcome Outcome { get; internal init; }

    /// <summary>Whether the event had been sent before, in which case this is its first answer.</summary>
    [Id(2)]
    public bool Duplicate { get; internal init; }

    /// <summary>The version of the event's journal entry.</summary>
    [Id(3)]
    public long Version { get; internal init; }

    /// <summary>The sorted leaf states that were active after it.</summary>
    [Id(4)]
    public IReadOnlyList<string> States { get; internal init; } = [];

    /// <summary>The names of the commands that it emitted.</summary>
    [Id(5)]
    public IReadOnlyList<string> Commands { get; internal init; } = [];

    /// <summary>Why it was not handled, where that is known.</summary>
    [Id(6)]
    public string? Reason { get; internal init; }

    /// <summary>Set when the outcome is <see cref="Outcome.Refused"/>.</summary>
    [Id(7)]
    public Refusal? Refusal { get; internal init; }

    /// <summary>
    /// The event's id, which the client made if it had none. Null for an event that was certainly not taken.
    /// </summary>
    [Id(8)]
    public string? EventId { get; internal init; }

    /// <summary>The outcome, the states, and the commands or the reason.</summary>
    public override string ToString()
    {
        if (Refusal is not null)
        {
            return $"{Subject}: refused ({Refusal.Code}): {Reason}";
        }

        var outcome = Outcome.ToString().ToLowerInvariant();
        var states = string.Join(", ", States);
        var commands = Commands.Count > 0 ? $", emitted {string.Join(", ", Commands)}" : "";
        var reason = Reason is null ? "" : $": {Reason}";
        return $"{Subject}: {outcome}, now {states}{commands}{reason}";
    }

    internal static EventResult Refused(string subject, Refusal refusal) =>
        new() { Subject = subject, Outcome = Outcome.Refused, Reason = refusal.Message, Refusal = refusal };

    internal static EventResult Of(JournalEntry entry, bool duplicate = false) => new()
    {
        Subject = entry.Subject,
        Outcome = entry.Outcome,
        Duplicate = duplicate,
        Version = entry.Version,
        States = entry.To,
        Commands = entry.Commands.Count == 0 ? [] : entry.Commands.Select(command => command.Name).ToArray(),
        Reason = entry.Reason,
        EventId = entry.Event.Id,
    };
}
