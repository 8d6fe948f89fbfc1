using Lifecycle.Charts;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values.Comparing;

namespace Lifecycle.Testing;

/// <summary>Assertions on steps and decisions. Each returns what it was given, so that they chain.</summary>
public static class StepAssertions
{
    extension<TMode, TEvent, TCommand>(Step<TMode, TEvent, TCommand> step)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        /// <summary>The active states changed, and the mode is this one.</summary>
        public Step<TMode, TEvent, TCommand> ShouldTransitionTo(TMode mode)
        {
            var holds = step.Outcome == Outcome.Transitioned && Contents.AreEqual(step.To, mode);
            return Expect(step, holds, $"a transition to {mode}");
        }

        /// <summary>The event was handled, and the active states are the same.</summary>
        public Step<TMode, TEvent, TCommand> ShouldStay() => Expect(step, step.Outcome == Outcome.Stayed, "it to stay");

        /// <summary>Nothing handled the event.</summary>
        public Step<TMode, TEvent, TCommand> ShouldBeIgnored() =>
            Expect(step, step.Outcome == Outcome.Ignored, "it to be ignored");

        /// <summary>The machine refused the event, with this domain error if one is given.</summary>
        public Step<TMode, TEvent, TCommand> ShouldBeRejected(object? error = null)
        {
            var isRejected = step.Outcome == Outcome.Rejected;
            if (error is null)
            {
                return Expect(step, isRejected, "a rejection");
            }

            return Expect(step, isRejected && Contents.AreEqual(error, step.Error), $"a rejection with {error}");
        }

        /// <summary>The policy forbade the transition.</summary>
        public Step<TMode, TEvent, TCommand> ShouldBeDenied() =>
            Expect(step, step.Outcome == Outcome.Denied, "a denial");

        /// <summary>Exactly these commands were emitted, in this order.</summary>
        public Step<TMode, TEvent, TCommand> ShouldEmit(TCommand first, params IEnumerable<TCommand> more) =>
            ExpectCommands(step, step.Commands, [first, .. more]);

        /// <summary>There is no command.</summary>
        public Step<TMode, TEvent, TCommand> ShouldEmitNothing() => ExpectCommands(step, step.Commands, []);

        /// <summary>A deadline was set with this delay and event.</summary>
        public Step<TMode, TEvent, TCommand> ShouldSetDeadline(TimeSpan delay, TEvent e)
        {
            var changes = step.Deadlines;
            var holds = changes.Any(change => change.Delay == delay && Contents.AreEqual(e, change.Event));
            return Expect(step, holds, $"{e} after {Durations.Format(delay)} among [{string.Join(", ", changes)}]");
        }
    }

    extension<TContext>(Step<ChartMode<TContext>, ChartEvent, ChartCommand> step)
    {
        /// <summary>The active states changed, and the leaves are exactly these.</summary>
        public Step<ChartMode<TContext>, ChartEvent, ChartCommand> ShouldTransitionTo(params IEnumerable<string> states)
        {
            var holds = step.Outcome == Outcome.Transitioned
                && step.To.States.SequenceEqual(states.Order(StringComparer.Ordinal));
            return Expect(step, holds, $"a transition to {string.Join(", ", states)}");
        }
    }

    extension<TMode, TEvent, TCommand>(Decision<TMode, TEvent, TCommand> decision)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        /// <summary>The decision is a transition to this mode.</summary>
        public Decision<TMode, TEvent, TCommand> ShouldTransitionTo(TMode mode)
        {
            var holds = decision.Kind == DecisionKind.Transition && Contents.AreEqual(decision.Target, mode);
            return Expect(decision, holds, $"a transition to {mode}");
        }

        /// <summary>The decision is to stay.</summary>
        public Decision<TMode, TEvent, TCommand> ShouldStay() =>
            Expect(decision, decision.Kind == DecisionKind.Stay, "it to stay");

        /// <summary>The decision has exactly these commands, in this order.</summary>
        public Decision<TMode, TEvent, TCommand> ShouldEmit(TCommand first, params IEnumerable<TCommand> more) =>
            ExpectCommands(decision, decision.Commands, [first, .. more]);

        /// <summary>There is no command.</summary>
        public Decision<TMode, TEvent, TCommand> ShouldEmitNothing() => ExpectCommands(decision, decision.Commands, []);
    }

    private static T ExpectCommands<T, TCommand>(T actual, CommandList<TCommand> commands, TCommand[] expected) =>
        Expect(actual, Contents.AreEqualLists(commands, expected), $"the commands [{string.Join(", ", expected)}]");

    private static T Expect<T>(T actual, bool holds, string expected)
    {
        if (!holds)
        {
            throw new MachineAssertionException($"Expected {expected}, but got: {actual}");
        }

        return actual;
    }
}
