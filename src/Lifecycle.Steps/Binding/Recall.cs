using Lifecycle.Charts;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;

namespace Lifecycle.Steps.Binding;

/// <summary>
/// An event that a chart deferred, offered again because a migration or an override has put the lifecycle where it is
/// deferred no longer. A chart recalls its events by itself only after a transition.
/// </summary>
/// <param name="Event">The event.</param>
/// <param name="Verdict">What the chart makes of it. The younger deferred events are still in its mode.</param>
/// <param name="ModeWithoutIt">The mode if nothing comes of it, but that it waits no more.</param>
internal sealed record Recall(Value Event, Verdict Verdict, Value ModeWithoutIt)
{
    /// <summary>False for nearly every mode, and cheap.</summary>
    public static bool MayBeIn(Value mode, BoundMachine rules) =>
        rules.Machine is IChart && ChartMemory.MayHaveDeferred(mode.Data);

    /// <summary>The recall of the oldest event that a mode no longer defers, or null if it has none.</summary>
    /// <param name="mode">A mode that fits the machine.</param>
    /// <param name="rules">The machine.</param>
    public static Recall? Find(Value mode, BoundMachine rules)
    {
        if (!MayBeIn(mode, rules) || rules.HasEnded(mode))
        {
            return null;
        }

        var deferred = ChartMemory.Read(mode.Data).Memory?.Deferred ?? [];
        for (var i = 0; i < deferred.Length; i++)
        {
            // The chart does not see the younger ones, so each has an outcome of its own, as if it had just arrived.
            var withOlder = WithDeferred(mode, _ => deferred[..i]);
            var e = new Value(deferred[i].Type, deferred[i].Data);
            var verdict = rules.Decide(withOlder, e);
            if (verdict.Outcome == Outcome.Deferred)
            {
                continue;
            }

            var younger = deferred[(i + 1)..];
            if (verdict.Mode is { } next)
            {
                verdict = verdict with { Mode = WithDeferred(next, older => [.. older, .. younger]) };
            }

            return new(e, verdict, WithDeferred(withOlder, older => [.. older, .. younger]));
        }

        return null;
    }

    private static Value WithDeferred(Value mode, Func<ChartEvent[], ChartEvent[]> change)
    {
        var (context, memory) = ChartMemory.Read(mode.Data);
        memory ??= ChartMemory.Empty;
        memory = memory with { Deferred = change(memory.Deferred) };
        return mode with { Data = ChartMemory.Write(context, memory.NullIfEmpty()) };
    }
}
