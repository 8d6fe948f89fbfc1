using Lifecycle.Core.Machines;

namespace Lifecycle.Core.Deadlines;

/// <summary>What one decision does to the pending deadlines, whether it was made in memory or for a record.</summary>
/// <typeparam name="TEvent">A deadline's event: the machine's own type, or its stored form.</typeparam>
internal interface IDeadlineEffects<TEvent>
{
    /// <summary>Whether the lifecycle reached a final mode.</summary>
    bool Ended { get; }

    /// <summary>Whether every state was left, though some may have been entered again.</summary>
    bool LeftAll { get; }

    /// <summary>The states that are active afterwards, or null if none was left but by <see cref="LeftAll"/>.</summary>
    StateSet? States { get; }

    int ChangeCount { get; }

    /// <summary>A change, which names its state unless it lasts across states.</summary>
    DeadlineChange<TEvent> ChangeAt(int index);
}
