using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle;

/// <summary>One thing that happened to a lifecycle, and what its machine decided.</summary>
public sealed record JournalEntry
{
    internal const string StartType = "lifecycle.start";
    internal const string MigrationType = "lifecycle.migrate";
    internal const string ClockType = "lifecycle.clock";

    internal JournalEntry(LifecycleEvent e) => Event = e;

    /// <summary>The lifecycle's id.</summary>
    public string Subject => Event.Subject;

    /// <summary>Its place in the lifecycle's journal, rising by one from 1.</summary>
    public long Version { get; internal init; }

    /// <summary>
    /// The time as of which it was decided. For a deadline, the due time.
    /// It goes back only at an entry whose cause is <see cref="Cause.Clock"/>.
    /// </summary>
    public DateTimeOffset Time { get; internal init; }

    /// <summary>For a deadline on a live silo, when it really fired.</summary>
    public DateTimeOffset? FiredAt { get; internal init; }

    /// <summary>Why the entry was made.</summary>
    public Cause Cause { get; internal init; }

    /// <summary>The event, as it was sent.</summary>
    public LifecycleEvent Event { get; internal init; }

    /// <summary>What became of it.</summary>
    public Outcome Outcome { get; internal init; }

    /// <summary>Why it was not handled, where that is known.</summary>
    public string? Reason { get; internal init; }

    /// <summary>The sorted leaf states before.</summary>
    public IReadOnlyList<string> From { get; internal init; } = [];

    /// <summary>The sorted leaf states after.</summary>
    public IReadOnlyList<string> To { get; internal init; } = [];

    /// <summary>The states that were entered, re-entries and parents too.</summary>
    public IReadOnlyList<string> Entered { get; internal init; } = [];

    /// <summary>
    /// The states that were active before, or were entered on the way, and are not active after. Parents too.
    /// </summary>
    public IReadOnlyList<string> Left { get; internal init; } = [];

    /// <summary>The commands that it emitted, in order.</summary>
    public IReadOnlyList<JournalCommand> Commands { get; internal init; } = [];

    /// <summary>The version of the machine that decided.</summary>
    public int MachineVersion { get; internal init; }

    /// <summary>The new mode, if it changed.</summary>
    internal Value? Mode { get; init; }

    internal IReadOnlyList<JournalDeadline> Deadlines { get; init; } = [];

    internal BackloggedCommands? Backlogged { get; init; }

    /// <summary>Whether the outcome is the runtime's and not the machine's, so that a replay passes over it.</summary>
    internal bool Overruled { get; init; }

    /// <summary>The edition by whose rules it was decided, and is replayed.</summary>
    internal Edition Edition { get; init; } = Edition.First;

    internal Value[] CommandValues() => [.. Commands.Select(command => command.Value)];
}

/// <summary>A command in a journal entry.</summary>
public sealed record JournalCommand
{
    internal JournalCommand(Value command, bool routed)
    {
        Name = command.Name;
        Data = command.Data;
        Routed = routed;
    }

    /// <summary>The command's name.</summary>
    public string Name { get; }

    /// <summary>What it carries.</summary>
    public JsonData Data { get; }

    /// <summary>Whether a connector was set to take it. If not, it was only journalled.</summary>
    public bool Routed { get; }

    internal Value Value => new(Name, Data);
}
