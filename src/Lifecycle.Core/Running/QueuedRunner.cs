using System.Threading.Channels;

namespace Lifecycle;

/// <summary>
/// A runner behind a bounded queue, which any thread may feed. It takes events one at a time on a task of its own,
/// raises the runner's <see cref="Runner{TMode, TEvent, TCommand}.Stepped"/> there, and fires deadlines unprompted.
/// </summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
/// <typeparam name="TEvent">The machine's event.</typeparam>
/// <typeparam name="TCommand">The machine's command.</typeparam>
public sealed class QueuedRunner<TMode, TEvent, TCommand> : IAsyncDisposable
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    // Timers cannot wait for a hundred years at once.
    private static readonly TimeSpan LongestWait = TimeSpan.FromDays(1);

    private readonly Runner<TMode, TEvent, TCommand> _runner;
    private readonly Channel<Item> _queue;
    private readonly Lock _gate = new();
    private readonly Task _loop;
    private TMode _mode;

    internal QueuedRunner(Runner<TMode, TEvent, TCommand> runner, int capacity)
    {
        _runner = runner;
        _mode = runner.Mode;
        _queue = Channel.CreateBounded<Item>(new BoundedChannelOptions(capacity) { SingleReader = true });
        _loop = Task.Run(RunAsync);
    }

    /// <summary>
    /// Raised when the machine or a handler throws for a posted event or a deadline.
    /// With no handler, that stops the runner.
    /// </summary>
    public event Action<Exception>? Faulted;

    /// <summary>Where the lifecycle stood after the latest step.</summary>
    public TMode Mode
    {
        get
        {
            lock (_gate)
            {
                return _mode;
            }
        }
    }

    /// <summary>
    /// Waits for room in the queue, and then for the event's step.
    /// A <c>Stepped</c> handler must use <see cref="TryPost"/> instead.
    /// </summary>
    /// <exception cref="ChannelClosedException">The runner has stopped.</exception>
    public async Task<Step<TMode, TEvent, TCommand>> SendAsync(TEvent e, CancellationToken cancellationToken = default)
    {
        var answer = new TaskCompletionSource<Step<TMode, TEvent, TCommand>>(
            TaskCreationOptions.RunContinuationsAsynchronously);
        await _queue.Writer.WriteAsync(new(IsEvent: true, e, answer), cancellationToken).ConfigureAwait(false);
        return await answer.Task.WaitAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>
    /// Queues an event without waiting. Returns false if the queue is full or the runner has stopped.
    /// </summary>
    public bool TryPost(TEvent e) => _queue.Writer.TryWrite(new(IsEvent: true, e, Answer: null));

    /// <summary>
    /// Takes the events that are queued, and stops. It throws the fault that stopped the runner, if one did.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        _queue.Writer.TryComplete();
        await _loop.ConfigureAwait(false);
    }

    private async Task RunAsync()
    {
        using var timer = _runner.Clock.CreateTimer(
            _ => Nudge(), state: null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        Item current = default;
        try
        {
            Arm(timer);
            await foreach (var item in _queue.Reader.ReadAllAsync().ConfigureAwait(false))
            {
                current = item;

                // Due deadlines fire on their own first, since their faults are not the next sender's.
                Take(Item.Nudge);
                Take(item);
                current = default;
                Arm(timer);
            }
        }
        catch (Exception error)
        {
            Close(current, error);
            throw;
        }
    }

    /// <summary>Closes the queue after a fault, and fails the item at hand and all that wait behind it.</summary>
    private void Close(Item current, Exception error)
    {
        _queue.Writer.TryComplete(error);
        Fail(current, error);
        while (_queue.Reader.TryRead(out var waiting))
        {
            Fail(waiting, error);
        }
    }

    private static void Fail(Item item, Exception cause)
    {
        if (item.Answer is { } answer)
        {
            answer.SetException(new ChannelClosedException(cause));
        }
    }

    /// <summary>Takes an event, or for a nudge fires the due deadlines.</summary>
    private void Take(Item item)
    {
        try
        {
            if (item.IsEvent)
            {
                Send(item);
            }
            else
            {
                _runner.FireDeadlines();
                PublishMode();
            }
        }
        catch (Exception error) when (item.Answer is not null || Faulted is not null)
        {
            PublishMode();
            Report(item, error);
        }
    }

    private void Send(Item item)
    {
        var step = _runner.Send(item.Event);
        PublishMode();
        if (item.Answer is { } answer)
        {
            answer.SetResult(step);
        }
    }

    /// <summary>Gives a fault to the sender who waits for it, or else to the handlers.</summary>
    private void Report(Item item, Exception error)
    {
        if (item.Answer is { } answer)
        {
            answer.SetException(error);
            return;
        }

        Faulted?.Invoke(error);
    }

    private void PublishMode()
    {
        lock (_gate)
        {
            _mode = _runner.Mode;
        }
    }

    /// <summary>Sets the timer for the next deadline, if there is one.</summary>
    private void Arm(ITimer timer)
    {
        if (_runner.Deadlines is not [var next, ..])
        {
            return;
        }

        var untilDue = next.Due - _runner.Clock.GetUtcNow();
        var wait = TimeSpan.FromTicks(Math.Clamp(untilDue.Ticks, 0, LongestWait.Ticks));
        timer.Change(wait, Timeout.InfiniteTimeSpan);

        // A manual clock fires no timer until it moves, and may have moved since it was read.
        if (next.Due <= _runner.Clock.GetUtcNow())
        {
            Nudge();
        }
    }

    // If the queue is too full for the nudge, the events in it will fire the deadline.
    private void Nudge() => _queue.Writer.TryWrite(Item.Nudge);

    /// <summary>An event with its sender's answer, if the sender waits, or a nudge to fire what is due.</summary>
    private readonly record struct Item(
        bool IsEvent, TEvent Event, TaskCompletionSource<Step<TMode, TEvent, TCommand>>? Answer)
    {
        public static Item Nudge => default;
    }
}
