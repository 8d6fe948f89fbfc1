using Lifecycle.Charts.Running;

namespace Lifecycle.Charts.Model;

/// <summary>
/// Something that a chart does on entry, on exit or in a transition.
/// It yields commands, events, deadlines or a context, never I/O.
/// </summary>
/// <param name="Label">How a diagram names it, or null to leave it out.</param>
/// <param name="Run">Does it.</param>
internal sealed record ChartAction(string? Label, Action<Macrostep> Run)
{
    /// <summary>The delayed raises that a file gives it.</summary>
    public IReadOnlyList<DelayedRaise> Raises { get; init; } = [];

    /// <summary>The ids that it cancels, where a file gives them.</summary>
    public IReadOnlyList<string> Cancels { get; init; } = [];

    public static ChartAction Emit(string command, Func<Macrostep, JsonData>? data = null) =>
        new(command, macrostep => macrostep.Commands.Add(new(command, data?.Invoke(macrostep) ?? default)));

    public static ChartAction Assign(string label, Func<Macrostep, object?> context) =>
        new(label, macrostep => macrostep.Context = context(macrostep));

    public static ChartAction Raise(string type, Func<Macrostep, JsonData>? data = null) =>
        new($"raise {type}", macrostep => macrostep.Raise(new(type, data?.Invoke(macrostep) ?? default)));

    public static ChartAction Reject(Func<Macrostep, string> reason) =>
        new("reject", macrostep => macrostep.Reject(reason(macrostep)));
}
