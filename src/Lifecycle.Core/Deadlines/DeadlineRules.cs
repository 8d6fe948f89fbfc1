using Lifecycle.Core.Machines;

namespace Lifecycle.Core.Deadlines;

/// <summary>
/// How a list of pending deadlines changes. The in-memory runner and the step share these rules.
/// A list is kept in firing order: by due time, ties in the order in which they were set.
/// </summary>
internal static class DeadlineRules
{
    public const int MaxChain = 1_000;

    public const string LoopMessage =
        "More than 1000 deadlines in a row fired within a millisecond of the last. "
        + "The machine loops through delays of zero.";

    public static readonly TimeSpan MaxDelay = TimeSpan.FromDays(36_525);

    public static void RequireInRange(TimeSpan delay)
    {
        // Without its sign a negative delay is huge, so one comparison checks both ends.
        if ((ulong)delay.Ticks > (ulong)MaxDelay.Ticks)
        {
            Throw(delay);
        }

        static void Throw(TimeSpan delay) => throw new ArgumentOutOfRangeException(
            nameof(delay), $"A deadline is from 0 to 100 years away, not {Durations.Format(delay)}.");
    }

    /// <summary>Whether the first deadline is due by a time. One that is due at that very time is.</summary>
    public static bool IsDue<TEvent>(ReadOnlySpan<Deadline<TEvent>> pending, long time) =>
        pending.Length > 0 && pending[0].DueTicks <= time;

    /// <summary>Whether a deadline fails with <see cref="LoopMessage"/>, and is not shown to the machine.</summary>
    public static bool IsLooping<TEvent>(in Deadline<TEvent> deadline) => deadline.Chain >= MaxChain;

    /// <summary>The chain that a deadline hands on to those that its decision sets.</summary>
    public static int ChainAfter<TEvent>(in Deadline<TEvent> fired) => fired.Chain + 1;

    /// <summary>Brings the deadlines of a lifecycle in memory up to date with a step.</summary>
    public static void Follow<TMode, TEvent, TCommand>(
        List<Deadline<TEvent>> pending,
        Machine<TMode, TEvent, TCommand> machine,
        in Step<TMode, TEvent, TCommand> step,
        long now,
        int chain)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull =>
        Follow(pending, new StepDeadlines<TMode, TEvent, TCommand>(machine, step), now, chain);

    /// <summary>Brings pending deadlines up to date with a decision.</summary>
    /// <param name="pending">The list to change. A deadline that caused the decision has left it.</param>
    /// <param name="effects">What the decision does.</param>
    /// <param name="now">The time from which its delays count.</param>
    /// <param name="chain">From <see cref="ChainAfter"/> if a deadline caused the decision, and otherwise 0.</param>
    public static void Follow<TEvent, TEffects>(List<Deadline<TEvent>> pending, TEffects effects, long now, int chain)
        where TEffects : IDeadlineEffects<TEvent>
    {
        if (effects.Ended)
        {
            pending.Clear();
            return;
        }

        if (effects.LeftAll)
        {
            EndWithStates(pending, StateSet.Empty);
        }

        for (var i = 0; i < effects.ChangeCount; i++)
        {
            var change = effects.ChangeAt(i);
            Apply(pending, change, change.State, now, chain);
        }

        if (effects.States is { } active)
        {
            EndWithStates(pending, active);
        }
    }

    /// <summary>Ends the deadlines of states that were left.</summary>
    /// <param name="pending">The list to change.</param>
    /// <param name="active">The states whose deadlines stay.</param>
    private static void EndWithStates<TEvent>(List<Deadline<TEvent>> pending, StateSet active)
    {
        for (var i = pending.Count - 1; i >= 0; i--)
        {
            if (pending[i].State is { } state && !active.Contains(state))
            {
                pending.RemoveAt(i);
            }
        }
    }

    /// <summary>Sets, pushes back or cancels one deadline.</summary>
    /// <param name="pending">The list to change.</param>
    /// <param name="change">What the decision asks.</param>
    /// <param name="state">The state that the deadline belongs to, or null.</param>
    /// <param name="now">The decision's time: for a deadline's decision, its due time.</param>
    /// <param name="chain">One more than the chain of the deadline that caused the decision, or 0.</param>
    public static void Apply<TEvent>(
        List<Deadline<TEvent>> pending, in DeadlineChange<TEvent> change, string? state, long now, int chain)
    {
        if (!change.Adds)
        {
            RemoveNamed(pending, change.Name);
        }
        else if (change.TakesName)
        {
            RenameAsEarlier(pending, change.Name);
        }

        if (change.Delay is not { } delay)
        {
            return;
        }

        var due = Math.Min(now + delay.Ticks, DateTime.MaxValue.Ticks);
        var continuesChain = due - now < TimeSpan.TicksPerMillisecond;
        var deadline = new Deadline<TEvent>(change.Name, due, change.Event!, state, continuesChain ? chain : 0);
        Insert(pending, deadline with { Delay = delay.Ticks });
    }

    /// <summary>Puts a deadline in its place, after all that are due no later.</summary>
    public static void Insert<TEvent>(List<Deadline<TEvent>> pending, Deadline<TEvent> deadline)
    {
        var at = pending.Count;
        while (at > 0 && pending[at - 1].DueTicks > deadline.DueTicks)
        {
            at--;
        }

        pending.Insert(at, deadline);
    }

    private static void RenameAsEarlier<TEvent>(List<Deadline<TEvent>> pending, string name)
    {
        for (var i = 0; i < pending.Count; i++)
        {
            if (pending[i].Name == name)
            {
                pending[i] = pending[i] with { Name = $"{name} (earlier)" };
            }
        }
    }

    private static void RemoveNamed<TEvent>(List<Deadline<TEvent>> pending, string name)
    {
        for (var i = pending.Count - 1; i >= 0; i--)
        {
            if (pending[i].Name == name)
            {
                pending.RemoveAt(i);
            }
        }
    }
}
