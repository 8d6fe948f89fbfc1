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
        (_runner, _mode) = (runner, runner.Mode);
        _queue = Channel.CreateBounded<Item>(new BoundedChannelOptions(capacity) { SingleReader = true });
        _loop = Task.Run(RunAsync);
    }

    /// <summary>Raised when the machine or a handler throws for a posted event or a deadline. With no handler, that stops the runner.</summary>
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

    /// <summary>Waits for room in the queue, and then for the event's step. A <c>Stepped</c> handler must use <see cref="TryPost"/> instead.</summary>
    /// <exception cref="ChannelClosedException">The runner has stopped.</exception>
    public async Task<Step<TMode, TEvent, TCommand>> SendAsync(TEvent e, CancellationToken cancellationToken = default)
    {
        var answer = new TaskCompletionSource<Step<TMode, TEvent, TCommand>>(TaskCreationOptions.RunContinuationsAsynchronously);
        await _queue.Writer.WriteAsync(new(true, e, answer), cancellationToken).ConfigureAwait(false);
        return await answer.Task.WaitAsync(cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Queues an event without waiting. Returns false if the queue is full or the runner has stopped.</summary>
    public bool TryPost(TEvent e) => _queue.Writer.TryWrite(new(true, e, null));

    /// <summary>Takes the events that are queued, and stops. It throws the fault that stopped the runner, if one did.</summary>
    public async ValueTask DisposeAsync()
    {
        _queue.Writer.TryComplete();
        await _loop.ConfigureAwait(false);
    }

    private async Task RunAsync()
    {
        // If the queue is too full for the timer's nudge, the events in it will fire the deadline.
        using var timer = _runner.Clock.CreateTimer(_ => _queue.Writer.TryWrite(default), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        Item current = default;
        try
        {
            Arm(timer);
            await foreach (var item in _queue.Reader.ReadAllAsync().ConfigureAwait(false))
            {
                current = item;
                Take(default);
                Take(item);
                current = default;
                Arm(timer);
            }
        }
        catch (Exception error)
        {
            _queue.Writer.TryComplete(error);
            do
            {
                current.Answer?.SetException(new ChannelClosedException(error));
            }
            while (_queue.Reader.TryRead(out current));

            throw;
        }
    }

    /// <summary>Takes an event, or with none fires the due deadlines, whose faults are not the next sender's.</summary>
    private void Take(Item item)
    {
        try
        {
            _ = item.IsEvent ? null : _runner.FireDeadlines();
            var step = item.IsEvent ? _runner.Send(item.Event) : default;
            Publish();
            item.Answer?.SetResult(step);
        }
        catch (Exception error) when (item.Answer is not null || Faulted is not null)
        {
            Publish();
            (item.Answer is { } answer ? answer.SetException : Faulted)?.Invoke(error);
        }
    }

    private void Publish()
    {
        lock (_gate)
        {
            _mode = _runner.Mode;
        }
    }

    private void Arm(ITimer timer)
    {
        if (_runner.Deadlines is [var next, ..])
        {
            var wait = next.Due - _runner.Clock.GetUtcNow();
            timer.Change(TimeSpan.FromTicks(Math.Clamp(wait.Ticks, 0, LongestWait.Ticks)), Timeout.InfiniteTimeSpan);

            // A manual clock fires no timer until it moves, and may have moved since it was read.
            _ = next.Due <= _runner.Clock.GetUtcNow() && _queue.Writer.TryWrite(default);
        }
    }

    private readonly record struct Item(bool IsEvent, TEvent Event, TaskCompletionSource<Step<TMode, TEvent, TCommand>>? Answer);
}
