using System.Runtime.CompilerServices;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Grains.Turns;

// What others ask of a lifecycle. Each call checks that it may wait, and then waits in the inbox for a turn.
internal sealed partial class LifecycleGrain
{
    // Well within the time-out of a call. The watcher then looks at the store, in case this activation has a twin.
    private static readonly TimeSpan WatchPatience = TimeSpan.FromSeconds(10);

    // A call does not end when its caller gives up, and holds the activation meanwhile.
    private static readonly TimeSpan PatienceIfNotStarted = TimeSpan.FromSeconds(2);

    public Task<SendReply> Send(SendCall call)
    {
        var refusal = CheckAdmission(call.Events.Length);
        var results = new EventResult?[call.Events.Length];
        var hasAnyToTake = false;
        for (var i = 0; i < results.Length; i++)
        {
            var e = call.Events[i];
            if ((refusal ?? services.Options.Limits.Check(e)) is { } cause)
            {
                results[i] = EventResult.Refused(e.Subject, cause);
            }
            else
            {
                hasAnyToTake = true;
            }
        }

        if (hasAnyToTake)
        {
            _presence.IsWanted = _presence.IsWanted || services.Memory.Admits();
            return Enqueue(new SendRequest(call, results, services.Now!.Value, services.SystemClock));
        }

        SleepIfOnlyWoken();

        // A refusal would say "not in the journal", but an earlier attempt may have committed. So the client retries.
        if (call.InDoubtFor is not null && refusal is { Retryable: true })
        {
            throw new LifecycleException(refusal);
        }

        return Task.FromResult(new SendReply(results!));
    }

    public async Task<ImportReply> Import(ImportCall call)
    {
        Refusal.ThrowIfAny(CheckSilo(SiloRole.Import));
        foreach (var row in call.Rows)
        {
            Refusal.ThrowIfAny(services.Options.Limits.Check(row.Event));
        }

        _presence.IsWanted = true;
        var reply = await Enqueue(new ImportRequest(call));
        await DeliverAllAsync();
        if (reply.Done && call.Until is not null)
        {
            this.DeactivateOnIdle();
        }

        return reply;
    }

    public Task Wake(long indexedAt)
    {
        Refusal.ThrowIfAny(CheckAdmission());
        if (_copy.Record is { } record && record.WakeAt != indexedAt)
        {
            _copy.MarkStale();
        }

        return Enqueue(new WakeRequest());
    }

    public Task Erase(Guid incarnation)
    {
        Refusal.ThrowIfAny(CheckAdmission());

        // It must not answer for a later incarnation that only a twin knows of.
        if (_copy.Record?.Incarnation != incarnation)
        {
            _copy.MarkStale();
        }

        return Enqueue(new EraseRequest(incarnation));
    }

    public Task<bool> Cut(Guid incarnation, JournalCut cut)
    {
        Refusal.ThrowIfAny(CheckAdmission());
        return Enqueue(new CutRequest(incarnation, cut));
    }

    public async Task Changed(long version)
    {
        var needsTurn = _copy.Record is null;
        var refusal = needsTurn ? CheckAdmission() : CheckSilo(SiloRole.Live);
        Refusal.ThrowIfAny(refusal);
        _presence.IsWanted = _presence.IsWanted || services.Memory.Admits();
        _presence.Watchers++;
        try
        {
            if (needsTurn)
            {
                await Enqueue(new LoadRequest());
            }

            if (_copy.Record is { } record && record.Version <= version)
            {
                var patience = record.Version > 0 ? WatchPatience : PatienceIfNotStarted;
                await Quietly(_presence.NextChange().WaitAsync(patience, services.Stopping));
            }
        }
        finally
        {
            _presence.Watchers--;
            SleepIfOnlyWoken();
        }
    }

    /// <summary>Waits for a task however it ends, and goes on in the grain's own scheduler.</summary>
    private static ConfiguredTaskAwaitable Quietly(Task task) =>
        task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);

    /// <summary>Refuses a request that cannot wait here for a live turn.</summary>
    private Refusal? CheckAdmission(int events = 1) =>
        CheckSilo(SiloRole.Live) ?? _inbox.CheckRoom(events, services.Options.Limits);

    private Refusal? CheckSilo(SiloRole role) => services.RequireRole(role) ?? FindMachine();
}
