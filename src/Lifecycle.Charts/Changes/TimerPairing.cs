using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Changes;

/// <summary>A timer of a state that a lifecycle is moved out of.</summary>
/// <param name="Type">The type of its event.</param>
/// <param name="Effect">See <see cref="TimerPairing.EffectOf"/>. Null if the old chart is not known.</param>
internal sealed record OldTimer(string Type, string? Effect);

/// <summary>Finds which old timer each timer of a new state stands for.</summary>
internal static class TimerPairing
{
    /// <summary>
    /// Gives each of a state's timers the old one with the same effect, or else one with the same delay, or none.
    /// The effect comes first, so that a warning does not become a cut-off when both their delays change.
    /// </summary>
    public static List<(StateTimer Timer, string? OldType)> Pair(StateNode state, List<OldTimer> oldTimers)
    {
        List<OldTimer> unpaired = [.. oldTimers];
        var oldTypes = new string?[state.Timers.Count];
        PairWhere((old, timer) => HasSameEffect(old, state, timer) && HasSameDelay(old, timer));
        PairWhere((old, timer) => HasSameEffect(old, state, timer));
        PairWhere(HasSameDelay);

        // Without the old chart there is no effect to go by, so they pair only when there is no choice.
        if (unpaired is [{ Effect: null }] && oldTypes.Count(type => type is null) == 1)
        {
            PairWhere((_, _) => true);
        }

        return [.. state.Timers.Zip(oldTypes)];

        void PairWhere(Func<OldTimer, StateTimer, bool> isMatch)
        {
            foreach (var (i, timer) in state.Timers.Index())
            {
                oldTypes[i] ??= unpaired.Find(old => isMatch(old, timer))?.Type;
                unpaired.RemoveAll(old => old.Type == oldTypes[i]);
            }
        }
    }

    /// <summary>
    /// What a timer does, by which it is known again under another delay: where it leads, or else its actions.
    /// </summary>
    /// <param name="state">The timer's state.</param>
    /// <param name="timer">The timer.</param>
    /// <param name="rename">Gives a target's name in the new chart.</param>
    public static string EffectOf(StateNode state, StateTimer timer, Func<string, string?> rename)
    {
        List<string?> lines = [];
        foreach (var rule in RulesOf(state, timer))
        {
            if (rule.HasTargets)
            {
                lines.AddRange(rule.Targets.Select(target => rename(target.Name)));
            }
            else
            {
                lines.AddRange(rule.Actions.Select(action => $"\t{action.Label}"));
            }
        }

        return string.Join('\n', lines);
    }

    public static List<Transition> RulesOf(StateNode state, StateTimer timer) =>
        state.Transitions.FindAll(rule => rule.Matches(timer.Type, exactly: true));

    /// <summary>A timer's type has its delay as the dotted part after "after".</summary>
    private static bool HasSameDelay(OldTimer old, StateTimer timer) =>
        $"{old.Type}.".Contains($"after.{timer.Key}.", StringComparison.Ordinal);

    private static bool HasSameEffect(OldTimer old, StateNode state, StateTimer timer) =>
        old.Effect == EffectOf(state, timer, rename: name => name);
}
