using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Events;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Grains.Turns;

/// <summary>Events from a client.</summary>
/// <param name="call">The events.</param>
/// <param name="results">Their answers, in which those past a limit are refused already.</param>
/// <param name="arrivedAt">When the call arrived.</param>
/// <param name="systemClock">The clock to compare with the sender's.</param>
internal sealed class SendRequest(SendCall call, EventResult?[] results, long arrivedAt, TimeProvider systemClock)
    : Request<SendReply>
{
    // The record's time is by another silo's clock, which may be behind. So a wait this long is reason for doubt.
    private const long LongWait = TimeSpan.TicksPerSecond;

    // Bounds what a sender whose clock is far behind can cost.
    private const long LongestTransit = 10 * TimeSpan.TicksPerMinute;

    // The first event that has no answer yet. A call can take several turns.
    private int _next;
    private TimeSpan? _inDoubtFor = DoubtOnArrival(call, systemClock);

    public override int Weight => call.Events.Length;

    public LifecycleEvent[] Events => call.Events;

    /// <summary>Whether this is declared as a retry, and has an id that a client or the tool made up.</summary>
    public bool RepeatsMadeId => call.InDoubtFor is not null && Array.Exists(call.Events, e => IdSeries.Fits(e.Id));

    /// <summary>From when an earlier attempt at these events may stand in the journal, or null if none can.</summary>
    /// <remarks>
    /// One can if the sender declares a retry, if the call was slow on its way or waited long for a load,
    /// or if a connector replies to a command that it may have replied to before.
    /// </remarks>
    public long? InDoubtSince(LifecycleRecord record, long? now)
    {
        var since = RepliedSince(record) ?? (arrivedAt - _inDoubtFor?.Ticks);

        // A time that is still to come was read from a clock that has since been set back, and says nothing.
        var clock = Math.Min(arrivedAt, now ?? arrivedAt);
        return since is { } time && ClockRules.IsAhead(time, clock) ? 0 : since;
    }

    /// <summary>While a first attempt waited here, its sender may have given up, and a twin taken the second.</summary>
    public override void NoteLoaded(LifecycleRecord record, long? now)
    {
        if (record.Time > arrivedAt || now - arrivedAt > LongWait)
        {
            _inDoubtFor ??= TimeSpan.Zero;
        }
    }

    public override async ValueTask<bool> ApplyAsync(Stepper step, EarlierEntries earlierEntries)
    {
        // Events that follow one that is to be sent again must not overtake it.
        Refusal? retryable = null;
        for (; _next < results.Length; _next++)
        {
            if (results[_next] is not null)
            {
                continue;
            }

            var e = call.Events[_next];
            var earlier = await earlierEntries.FindAsync(e);
            if (retryable is not null && earlier is null)
            {
                results[_next] = EventResult.Refused(e.Subject, retryable);
                continue;
            }

            var emitter = call.ByOperator ? await earlierEntries.EmitterAsync(e) : null;
            if (step.TrySend(e, earlier, call, emitter) is not { } result)
            {
                return false;
            }

            results[_next] = result;
            if (result.Refusal is { Retryable: true })
            {
                retryable ??= result.Refusal;
            }
        }

        return true;
    }

    protected override SendReply MakeReply() => new(results!);

    /// <summary>
    /// An attempt that was slow on its way, as in a frozen silo's socket, may be behind its own retry.
    /// </summary>
    private static TimeSpan? DoubtOnArrival(SendCall call, TimeProvider systemClock)
    {
        var transit = (systemClock.GetUtcNow().UtcDateTime - call.SentAt)?.Ticks ?? 0;
        if (transit <= LongWait)
        {
            return call.InDoubtFor;
        }

        return call.InDoubtFor.GetValueOrDefault() + TimeSpan.FromTicks(Math.Min(transit, LongestTransit));
    }

    /// <summary>For a connector's reply, from when it may have replied to the same command before.</summary>
    private long? RepliedSince(LifecycleRecord record)
    {
        if (call.ReplyTo is not { IsActivity: false } command)
        {
            return null;
        }

        // A twin can repeat a command that has left the outbox, and with it the note of its reply.
        if (record.Outbox.Find(command, record.Incarnation) is not { } item)
        {
            return command.NotSentBefore;
        }

        return item.RepliedAt > 0 ? item.RepliedAt : null;
    }
}
