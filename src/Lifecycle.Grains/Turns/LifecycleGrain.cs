using Orleans.Concurrency;
using Orleans.Storage;

namespace Lifecycle;

/// <summary>
/// One lifecycle. It is reentrant only so that calls wait in its own bounded inbox and not in Orleans' unbounded one.
/// Turns run one at a time, and each takes all that waits, so a busy lifecycle commits many events at once.
/// </summary>
[GrainType(ClusterCalls.LifecycleTypeName), Reentrant]
internal sealed partial class LifecycleGrain(IGrainContextAccessor current, LifecycleServices services) : IGrainBase, ILifecycleGrain
{
    // Well within the time-out of a call. The watcher then looks at the store, in case this activation has a twin.
    private static readonly TimeSpan WatchPatience = TimeSpan.FromSeconds(10);

    private readonly Inbox _inbox = new(services.Load);
    private HostedMachine? _machine;
    private string _subject = "";

    // The committed record as far as this activation knows, or null when it must ask the store.
    private LifecycleRecord? _record;
    private bool _mayBeStale;
    private Task _turns = Task.CompletedTask;
    private TaskCompletionSource? _changed;
    private IGrainTimer? _timer;
    private short _resuming;
    private bool _isWanted;
    private bool _deactivating;

    // Injected, the context would be a scoped service, and the scope's tables would cost each lifecycle some 270 bytes.
    public IGrainContext GrainContext { get; } = current.GrainContext;

    private string StoredKey => GrainContext.GrainId.Key.ToString()!;

    public Task<SendReply> Send(SendCall call)
    {
        var limits = services.Options.Limits;
        var refusal = services.RequireRole(SiloRole.Live) ?? FindMachine() ?? _inbox.CheckRoom(call.Events.Length, limits);
        var results = new EventResult?[call.Events.Length];
        var anyTaken = false;
        for (var i = 0; i < results.Length; i++)
        {
            results[i] = (refusal ?? limits.Check(call.Events[i])) is { } cause ? EventResult.Refused(call.Events[i].Subject, cause) : null;
            anyTaken |= results[i] is null;
        }

        if (anyTaken)
        {
            _isWanted = _isWanted || services.Memory.Admits();
            return Enqueue(new SendRequest(call, results, services.Now!.Value));
        }

        SleepIfOnlyWoken();

        // A refusal for overload says "not in the journal", which is not known of an attempt that is in doubt.
        return call.InDoubtFor is not null && refusal is { Retryable: true } ? throw new LifecycleException(refusal) : Task.FromResult(new SendReply(results!));
    }

    public async Task<ImportReply> Import(ImportCall call)
    {
        var unfit = call.Rows.Select(row => services.Options.Limits.Check(row.Event)).FirstOrDefault(refusal => refusal is not null);
        (services.RequireRole(SiloRole.Import) ?? FindMachine() ?? unfit)?.Throw();
        _isWanted = true;
        var reply = await Enqueue(new ImportRequest(call));
        while (_deliveries?.Values.FirstOrDefault() is { } delivery)
        {
            if ((await delivery).Error is { } error)
            {
                throw new LifecycleException(RefusalCodes.ConnectorFailed, error);
            }
        }

        if (reply.Done && call.Until is not null)
        {
            this.DeactivateOnIdle();
        }

        return reply;
    }

    public Task Wake(long indexedAt)
    {
        RequireRoom();
        _mayBeStale |= _record is not null && _record.WakeAt != indexedAt;
        return Enqueue(new WakeRequest());
    }

    public Task Erase(Guid incarnation)
    {
        RequireRoom();
        // It must not answer for a later incarnation that only a twin knows of.
        _mayBeStale |= _record?.Incarnation != incarnation;
        return Enqueue(new EraseRequest(incarnation));
    }

    public Task<bool> Cut(Guid incarnation, JournalCut cut)
    {
        RequireRoom();
        return Enqueue(new CutRequest(incarnation, cut));
    }

    public async Task Changed(long version)
    {
        (services.RequireRole(SiloRole.Live) ?? FindMachine() ?? (_record is null ? _inbox.CheckRoom(1, services.Options.Limits) : null))?.Throw();
        _isWanted = true;
        await (_record is null ? Enqueue(new LookRequest()) : Task.CompletedTask);
        if (_record?.Version <= version)
        {
            await (_changed ??= new(TaskCreationOptions.RunContinuationsAsynchronously)).Task.WaitAsync(WatchPatience, services.Stopping)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }
    }

    public Task OnActivateAsync(CancellationToken token)
    {
        services.Load.AddAwake(1);
        return Task.CompletedTask;
    }

    public Task OnDeactivateAsync(DeactivationReason reason, CancellationToken token)
    {
        services.Load.AddAwake(-1);
        _deactivating = true;
        return _turns.WaitAsync(token);
    }

    /// <summary>The whole of one turn: load, step, commit, and only then answer and dispatch.</summary>
    private async Task TakeTurnAsync()
    {
        try
        {
            if (_record is null || _mayBeStale)
            {
                _mayBeStale = false;
                _record = await services.Records.SettledAsync(StoredKey, await services.Records.LoadAsync(StoredKey));
                await RequireVersionAsync(_record.MachineVersion);
                _inbox.Loaded(_record, services.Now);
                _maybeSentThrough = _record.Version;
            }

            // What arrives from here on is later than the step's time, and waits for the next turn.
            var (waiting, taken) = (_inbox.Count, 0);
            var earlier = new EarlierEntries(services.Journal, _record);
            await earlier.SearchAsync(_inbox, waiting, services.Options.Limits.RememberedEventIds);
            var step = new DurableStep(_machine = _machine!.Latest, _subject, _record, services.Now).AfterOutage(services.Uptime.Since).Migrated();
            for (var request = _inbox.First; taken < waiting && !step.IsErasing && await request!.ApplyAsync(step, earlier); request = request.Next)
            {
                taken++;
            }

            if (step.Finish() is var next && !ReferenceEquals(next, _record))
            {
                _record = await services.Records.CommitAsync(_machine.Name, StoredKey, _record, next);
                _record = step.IsErasing ? await EndErasureAsync(_record) : _record;
            }

            _inbox.Complete(taken);
            services.Observer.Committed(_machine, _subject, step);
            ReleaseWatchers(step.Entries.Count > 0 || step.IsErasing);
            CancelEndedActivities(step.Before);
            Dispatch();
            SetTimer(step.IsBlocked);
        }
        catch (Exception error)
        {
            Abandon(error);
        }
    }

    /// <summary>Forgets the record and fails all that waits, so that no event overtakes one that its sender will retry.</summary>
    private void Abandon(Exception error)
    {
        _record = null;
        ReleaseWatchers(true);
        if (error is InconsistentStateException)
        {
            this.DeactivateOnIdle();
            error = new LifecycleException(RefusalCodes.Unavailable, "Another activation of this lifecycle committed first.");
        }

        services.Log.TurnFailed(StoredKey, error.Message);
        _inbox.Complete(_inbox.Count, BlobStore.Explain(error));
    }

    private void ReleaseWatchers(bool changed)
    {
        if (changed)
        {
            _changed?.SetResult();
            _changed = null;
        }
    }

    private Task<TReply> Enqueue<TReply>(Request<TReply> request)
    {
        _inbox.Add(request);
        if (_turns.IsCompleted)
        {
            _turns = TakeTurnsAsync();
        }

        return request.Reply;
    }

    private async Task TakeTurnsAsync()
    {
        while (_inbox.Count > 0)
        {
            await TakeTurnAsync();
        }

        _turns = Task.CompletedTask;
        SleepIfOnlyWoken();
    }

    /// <summary>A lifecycle that nobody sends to goes back to sleep at once, so that an outage's backlog does not fill the memory.</summary>
    private void SleepIfOnlyWoken()
    {
        if (!_isWanted && _inbox.Count == 0 && _timer is null && _deliveries is null && _resuming == 0)
        {
            this.DeactivateOnIdle();
        }
    }

    private void RequireRoom() => (services.RequireRole(SiloRole.Live) ?? FindMachine() ?? _inbox.CheckRoom(1, services.Options.Limits))?.Throw();

    private ValueTask<LifecycleRecord> EndErasureAsync(LifecycleRecord tombstone)
    {
        (_isWanted, _maybeSentThrough) = (_inbox.Count > 1, 0);
        return services.Records.SettledAsync(StoredKey, tombstone);
    }

    private void ClearTimer()
    {
        _timer?.Dispose();
        _timer = null;
    }

    private void SetTimer(bool blocked)
    {
        ClearTimer();
        if (_deactivating || services.Now is not { } now || WakeRules.TimerAt(_record!, blocked, now) is not { } at)
        {
            return;
        }

        // Timers round down to milliseconds, and one that fires early is wasted.
        var delay = TimeSpan.FromTicks(at <= now ? 0 : at - now + TimeSpan.TicksPerMillisecond);
        _timer = this.RegisterGrainTimer(
            static (grain, _) => grain.OnTimerAsync(), this, new() { DueTime = delay, Period = Timeout.InfiniteTimeSpan, Interleave = true });
    }

    private async Task OnTimerAsync()
    {
        // If the turn fails, a spent timer must not keep the lifecycle awake.
        ClearTimer();
        await ((Task)Enqueue(new WakeRequest())).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
    }
}
