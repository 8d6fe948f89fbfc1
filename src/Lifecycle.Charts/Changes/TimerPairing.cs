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
    /// Gives each of a state's timers the old one with the same delay, or else one with the same effect, or none.
    /// </summary>
    public static List<(StateTimer Timer, string? OldType)> Pair(StateNode state, List<OldTimer> oldTimers)
    {
        var typesByDelay = state.Timers.ConvertAll(timer => oldTimers.Find(old => HasSameDelay(old, timer))?.Type);
        var unpaired = oldTimers.FindAll(old => !typesByDelay.Contains(old.Type));
        var isOnlyChoice = unpaired.Count == 1 && typesByDelay.Count(type => type is null) == 1;

        List<(StateTimer Timer, string? OldType)> pairs = [];
        foreach (var (timer, typeByDelay) in state.Timers.Zip(typesByDelay))
        {
            var oldType = typeByDelay ?? unpaired.Find(old => HasSameEffect(old, state, timer, isOnlyChoice))?.Type;
            unpaired.RemoveAll(old => old.Type == oldType);
            pairs.Add((timer, oldType));
        }

        return pairs;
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

    private static bool HasSameEffect(OldTimer old, StateNode state, StateTimer timer, bool isOnlyChoice)
    {
        // Without the old chart there is no effect to go by, so they pair only when there is no choice.
        if (old.Effect is null)
        {
            return isOnlyChoice;
        }

        return old.Effect == EffectOf(state, timer, rename: name => name);
    }
}
