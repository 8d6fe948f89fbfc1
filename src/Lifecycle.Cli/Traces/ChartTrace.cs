using Lifecycle.Charts;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Replays;

namespace Lifecycle.Cli.Traces;

/// <summary>What <c>lifecycle trace</c> prints for the start, or for one step.</summary>
/// <param name="Step">The step as it was written.</param>
/// <param name="Entries">The journal entries that a silo would have made meanwhile.</param>
/// <param name="States">The leaf states after them.</param>
/// <param name="Context">The context after them.</param>
internal sealed record TraceLine(string? Step, List<JournalEntry> Entries, string[] States, JsonData Context)
{
    public Outcome? Outcome => Shown?.Outcome;

    public string? Reason => Shown?.Reason;

    public List<Value> Commands => [.. Entries.SelectMany(entry => entry.CommandValues())];

    /// <summary>A failure, which would otherwise pass unseen in a deadline, or else the step's own event.</summary>
    private JournalEntry? Shown =>
        Entries.FindLast(entry => entry.Outcome == Lifecycle.Outcome.Failed)
        ?? Entries.Find(entry => entry.Cause == Cause.Event);
}

/// <summary>One lifecycle of a chart, in no store, with a clock that moves only when it is told to.</summary>
internal sealed class ChartTrace(Chart chart)
{
    // A fast deadline over a long step would otherwise run for ever.
    private const int MaxDeadlinesPerStep = 1_000_000;

    private readonly ManualClock _clock = new();
    private readonly UnstoredLifecycle _lifecycle =
        new(UnstoredLifecycle.SetupOf(chart.Name, version: 1, BoundMachine.Of(chart)), subject: "trace");

    private long Now => _clock.GetUtcNow().UtcTicks;

    /// <summary>
    /// Starts it. A deadline with no delay waits for the next step, as it would for a silo's next turn.
    /// </summary>
    public TraceLine Start() => LineOf(null, [EntryOf(_lifecycle.Start(Now))]);

    public TraceLine Take(TraceStep step)
    {
        _clock.Advance(step.Time);
        var entries = FireDeadlines(step);
        if (step.Event is { } e)
        {
            entries.Add(EntryOf(_lifecycle.Send(e, Now)));
        }

        return LineOf(step.Written, entries);
    }

    private static JournalEntry EntryOf(Reaction reaction)
    {
        if (reaction.Refusal is { } refusal)
        {
            throw new LifecycleException(refusal);
        }

        return reaction.Entry!;
    }

    /// <summary>
    /// Fires what is due. Only the entries that show in a line are kept, since there may be very many.
    /// </summary>
    private List<JournalEntry> FireDeadlines(TraceStep step)
    {
        List<JournalEntry> entries = [];
        for (var fired = 1; _lifecycle.IsDue(Now); fired++)
        {
            if (fired == MaxDeadlinesPerStep)
            {
                throw new InputException(
                    $"The step {Text.Quote(step.Written)} fires more than the limit of "
                    + $"{MaxDeadlinesPerStep} deadlines.");
            }

            var entry = EntryOf(_lifecycle.FireFirst());
            if (entry.Commands.Count > 0 || entry.Outcome == Outcome.Failed)
            {
                entries.Add(entry);
            }
        }

        return entries;
    }

    private TraceLine LineOf(string? step, List<JournalEntry> entries)
    {
        var record = _lifecycle.Record;
        return new(step, entries, record.Active.Set.Leaves, ChartMemory.Read(record.Mode.Data).Context);
    }
}
