using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>
/// One instance of a connector from its start to its stop, with its bounds on concurrency and its breaker.
/// </summary>
internal sealed class ConnectorRun : IAsyncDisposable
{
    /// <summary>Why a command that gets no slot is postponed.</summary>
    public const string BusyMessage = "The connector is busy.";

    // How long cancelled calls and the instance's own disposal are waited for.
    private static readonly TimeSpan LastWait = TimeSpan.FromSeconds(2);

    private readonly ConnectorDefinition _definition;
    private readonly IServiceProvider _services;
    private readonly CancellationTokenSource _killed;
    private readonly CancellationTokenSource _draining;
    private readonly SemaphoreSlim _slots;
    private readonly TaskCompletionSource _drained = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock _making = new();
    private AsyncServiceScope? _scope;
    private object? _instance;

    // The calls that run or wait for a slot, and the sources that run.
    private int _present;
    private int _sources;

    public ConnectorRun(
        ConnectorDefinition definition, IServiceProvider services, TimeProvider clock, CancellationToken siloStopping)
    {
        _definition = definition;
        _services = services;
        _slots = new(definition.Options.MaxConcurrency);
        Breaker = new(definition.Options.BreakAfter, clock);
        _killed = CancellationTokenSource.CreateLinkedTokenSource(siloStopping);
        _draining = CancellationTokenSource.CreateLinkedTokenSource(_killed.Token);
        Killed = _killed.Token;
        Draining = _draining.Token;
        Context = new() { Name = definition.Name, Stopping = Killed };
    }

    public ConnectorOptions Options => _definition.Options;

    public bool RunsSource => _definition.RunsSource;

    public Breaker Breaker { get; }

    /// <summary>Cancelled when it is to take nothing new.</summary>
    public CancellationToken Draining { get; }

    /// <summary>Cancelled when it is to give up what it has.</summary>
    public CancellationToken Killed { get; }

    public ConnectorContext Context { get; }

    public int Running => Options.MaxConcurrency - _slots.CurrentCount;

    public int Queued => Math.Max(0, _present - _sources - Running);

    /// <summary>
    /// Made on first use, and again after a constructor that threw: that is a failed attempt like any other.
    /// </summary>
    public object Instance
    {
        get
        {
            lock (_making)
            {
                Killed.ThrowIfCancellationRequested();
                _instance ??= MakeInstance();
                return _instance;
            }
        }
    }

    /// <summary>The services for one call of the instance, which see the same context as it does.</summary>
    public AsyncServiceScope OpenScope()
    {
        var scope = _services.CreateAsyncScope();
        scope.ServiceProvider.GetRequiredService<ScopeOwner>().Context = Context;
        return scope;
    }

    /// <summary>
    /// Waits for a free slot. Returns false if too many wait already, none comes free in time, or the wait is
    /// cancelled.
    /// </summary>
    public async Task<bool> TryEnterAsync(TimeSpan patience, CancellationToken cancellationToken)
    {
        var entered = false;
        try
        {
            var calls = Interlocked.Increment(ref _present) - _sources;
            if (calls > Options.MaxConcurrency + Options.MaxQueued)
            {
                return false;
            }

            entered = await _slots.WaitAsync(patience, cancellationToken);
            return entered;
        }
        catch (OperationCanceledException)
        {
            return false;
        }
        finally
        {
            // One that has entered stays present until it leaves.
            Depart(count: entered ? 0 : 1);
        }
    }

    public void Leave()
    {
        _slots.Release();
        Depart(1);
    }

    /// <summary>Runs a source, which takes no slot but is waited for like a call.</summary>
    public async Task AsSourceAsync(Func<Task> source)
    {
        Interlocked.Increment(ref _sources);
        Interlocked.Increment(ref _present);
        try
        {
            await source();
        }
        finally
        {
            Depart(1);
            Interlocked.Decrement(ref _sources);
        }
    }

    // The callbacks of users' code run on the pool, and what they throw is theirs.
    public void Kill() => _killed.CancelAsync().Ignore();

    /// <summary>Takes nothing new, and gives what it has so long to finish.</summary>
    public async Task DrainAsync(TimeSpan time)
    {
        await _draining.CancelAsync().WaitAsync(LastWait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // If nothing is present, no departure would come to say that it has drained.
        Depart(0);
        await _drained.Task.WaitAsync(time, Killed).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    // The token sources and the slots are not disposed of,
    // since a call that ignores its cancellation may still use them.
    public async ValueTask DisposeAsync()
    {
        Kill();
        await DrainAsync(TimeSpan.Zero);
        await _drained.Task.WaitAsync(LastWait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.Run(DisposeInstanceAsync).WaitAsync(LastWait).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private object MakeInstance()
    {
        _scope ??= OpenScope();
        return _definition.Create(_scope.Value.ServiceProvider);
    }

    private async Task DisposeInstanceAsync()
    {
        object? owned;
        lock (_making)
        {
            owned = _definition.OwnsInstance ? _instance : null;
        }

        await using (_scope)
        {
            if (owned is IAsyncDisposable asyncDisposable)
            {
                await asyncDisposable.DisposeAsync();
            }
            else if (owned is IDisposable disposable)
            {
                disposable.Dispose();
            }
        }
    }

    private void Depart(int count)
    {
        var present = Interlocked.Add(ref _present, -count);
        if (present == 0 && Draining.IsCancellationRequested)
        {
            _drained.TrySetResult();
        }
    }
}
