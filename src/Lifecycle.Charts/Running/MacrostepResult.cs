using Lifecycle.Core.Machines;

namespace Lifecycle.Charts.Running;

/// <summary>What a macrostep comes to.</summary>
/// <param name="Kind">The kind of decision.</param>
/// <param name="Next">The active states after it.</param>
/// <param name="Effects">Its commands, deadlines and entered states, if it was handled.</param>
/// <param name="Reason">Why not, if it was not.</param>
internal sealed record MacrostepResult(
    DecisionKind Kind, Configuration Next, Effects<ChartEvent, ChartCommand>? Effects, string? Reason)
{
    public static MacrostepResult Transitioned(Configuration next, Effects<ChartEvent, ChartCommand> effects) =>
        new(DecisionKind.Transition, next, effects, Reason: null);

    public static MacrostepResult Deferred(Configuration from) =>
        new(DecisionKind.Defer, from, new([], [], []), Reason: null);

    public static MacrostepResult Ignored(Configuration from, string? reason) =>
        new(DecisionKind.Ignore, from, Effects: null, reason);

    public static MacrostepResult Rejected(Configuration from, string reason) =>
        new(DecisionKind.Reject, from, Effects: null, reason);
}
