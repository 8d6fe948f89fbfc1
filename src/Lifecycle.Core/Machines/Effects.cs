namespace Lifecycle.Core.Machines;

/// <summary>The parts of a decision that do not fit inside its struct.</summary>
internal sealed record Effects<TEvent, TCommand>(
    TCommand[] Commands, DeadlineChange<TEvent>[] Deadlines, string[]? Entered)
{
    /// <summary>Something that went wrong without stopping the decision, for the journal.</summary>
    public string? Note { get; init; }
}
