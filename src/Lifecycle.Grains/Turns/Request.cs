namespace Lifecycle;

/// <summary>Something that waits in a lifecycle's inbox for a turn.</summary>
internal abstract class Request
{
    /// <summary>The one behind it in the inbox.</summary>
    public Request? Next { get; set; }

    /// <summary>How many events it counts as, against the bounds on queues.</summary>
    public virtual int Weight => 1;

    /// <summary>Called when the record was read from the store while this waited.</summary>
    public virtual void Loaded(LifecycleRecord record, long? now)
    {
    }

    /// <summary>Feeds it to the step. Returns false if it must go on in the next turn.</summary>
    public abstract ValueTask<bool> ApplyAsync(DurableStep step, EarlierEntries earlierEntries);

    /// <summary>Called once all that it did is committed.</summary>
    public abstract void Answer();

    public abstract void Fail(Exception error);
}

/// <summary>A request whose caller waits for an answer.</summary>
internal abstract class Request<TReply> : Request
{
    private readonly TaskCompletionSource<TReply> _reply = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task<TReply> Reply => _reply.Task;

    public sealed override void Answer() => _reply.SetResult(MakeReply());

    public sealed override void Fail(Exception error) => _reply.SetException(error);

    protected abstract TReply MakeReply();
}

/// <summary>Events from a client.</summary>
/// <param name="call">The events.</param>
/// <param name="results">Their answers, in which those past a limit are refused already.</param>
/// <param name="arrivedAt">When the call arrived.</param>
internal sealed class SendRequest(SendCall call, EventResult?[] results, long arrivedAt) : Request<SendReply>
{
    // The record's time is by another silo's clock, which may be behind. So a wait this long is reason enough for doubt.
    private const long LongWait = TimeSpan.TicksPerSecond;

    // Bounds what a sender whose clock is far behind can cost.
    private const long LongestTransit = 10 * TimeSpan.TicksPerMinute;

    private int _next;

    // An attempt that was held up on its way, as in a frozen silo's socket, may have been overtaken by its own retry.
    private TimeSpan? _inDoubtFor = (DateTime.UtcNow - call.SentAt)?.Ticks is > LongWait and var transit
        ? call.InDoubtFor.GetValueOrDefault() + TimeSpan.FromTicks(Math.Min(transit, LongestTransit))
        : call.InDoubtFor;

    public override int Weight => call.Events.Length;

    public LifecycleEvent[] Events => call.Events;

    /// <summary>Whether this is declared as a retry, and has an id that a client or the tool made up.</summary>
    public bool RepeatsMadeId => call.InDoubtFor is not null && Array.Exists(call.Events, e => IdSeries.Fits(e.Id));

    /// <summary>From when an earlier attempt at these events may stand in the journal, or null if there was none.</summary>
    public long? InDoubtSince(LifecycleRecord record) => RepliedSince(record) ?? (arrivedAt - _inDoubtFor?.Ticks);

    /// <summary>While a first attempt waited here, its sender may have given up on it, and a twin may have taken the second.</summary>
    public override void Loaded(LifecycleRecord record, long? now) =>
        _inDoubtFor ??= record.Time > arrivedAt || now - arrivedAt > LongWait ? TimeSpan.Zero : null;

    public override async ValueTask<bool> ApplyAsync(DurableStep step, EarlierEntries earlierEntries)
    {
        for (Refusal? holdUp = null; _next < results.Length; _next++)
        {
            var e = call.Events[_next];
            if (results[_next] is not null)
            {
                continue;
            }

            var earlier = await earlierEntries.FindAsync(e);
            results[_next] = holdUp is not null && earlier is null ? EventResult.Refused(e.Subject, holdUp) : step.Send(e, earlier, call);
            if (results[_next] is not { } result)
            {
                return false;
            }

            // Events that follow one that is to be sent again must not overtake it.
            holdUp ??= result.Refusal is { Retryable: true } refusal ? refusal : null;
        }

        return true;
    }

    protected override SendReply MakeReply() => new(results!);

    private long? RepliedSince(LifecycleRecord record) => call.ReplyTo is not { IsActivity: false } command ? null : record.Outbox.Find(command, record.Incarnation) switch
    {
        // A twin can repeat a command that has left the outbox, and with it the note of its reply.
        null => command.Time.UtcTicks,
        { RepliedAt: > 0 and var replied } => replied,
        _ => null,
    };
}

/// <summary>Rows of history. It takes one turn and says how far it came, so that commands are delivered in between.</summary>
internal sealed class ImportRequest(ImportCall call) : Request<ImportReply>
{
    private ImportReply? _reply;

    public override async ValueTask<bool> ApplyAsync(DurableStep step, EarlierEntries earlierEntries)
    {
        var firstEntry = step.Entries.Count;
        List<EventResult?> results = new(call.Rows.Length);
        foreach (var row in call.Rows)
        {
            var earlier = row.Event.Time!.Value.UtcTicks < step.Before.Time ? null : await earlierEntries.FindAsync(row.Event);
            if (!step.Import(row, earlier, out var result))
            {
                break;
            }

            results.Add(result);
        }

        var done = results.Count == call.Rows.Length && (call.Until is not { } until || step.Advance(until.UtcTicks));
        var entries = step.Entries.Skip(firstEntry);
        _reply = new([.. results], entries.Count(entry => entry.Cause == Cause.Deadline), entries.Sum(entry => entry.Commands.Count), done);
        return true;
    }

    protected override ImportReply MakeReply() => _reply!;
}

/// <summary>A call from a wake-up shard or the lifecycle's own timer.</summary>
internal sealed class WakeRequest : Request<bool>
{
    public override ValueTask<bool> ApplyAsync(DurableStep step, EarlierEntries earlierEntries)
    {
        // If more is overdue than one commit holds, the timer fires again at once.
        step.Advance(step.Now!.Value);
        return new(true);
    }

    protected override bool MakeReply() => true;
}

/// <summary>Does nothing but have the record loaded.</summary>
internal sealed class LookRequest : Request<bool>
{
    public override ValueTask<bool> ApplyAsync(DurableStep step, EarlierEntries earlierEntries) => new(true);

    protected override bool MakeReply() => true;
}

/// <summary>What a connector made of some commands.</summary>
internal sealed class ReportRequest(DeliveryReport report) : Request<bool>
{
    public override ValueTask<bool> ApplyAsync(DurableStep step, EarlierEntries earlierEntries) => new(step.Report(report));

    protected override bool MakeReply() => true;
}

/// <summary>An erasure. It is answered once nothing of the lifecycle is left.</summary>
internal sealed class EraseRequest(Guid incarnation) : Request<bool>
{
    public override ValueTask<bool> ApplyAsync(DurableStep step, EarlierEntries earlierEntries) => new(step.Erase(incarnation));

    protected override bool MakeReply() => true;
}

/// <summary>A new beginning for the journal, from the sweep.</summary>
internal sealed class CutRequest(Guid incarnation, JournalCut cut) : Request<bool>
{
    private bool _fits;

    public override ValueTask<bool> ApplyAsync(DurableStep step, EarlierEntries earlierEntries)
    {
        _fits = step.Cut(incarnation, cut);
        return new(true);
    }

    protected override bool MakeReply() => _fits;
}
