using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Orleans.Concurrency;
using Orleans.Storage;

namespace Lifecycle.Grains.Turns;

/// <summary>
/// One lifecycle. This file has its turns, and LifecycleGrain.Calls.cs the calls that lead to them.
/// It is reentrant only so that calls wait in its own bounded inbox, and not in Orleans' unbounded one.
/// Turns run one at a time, and each takes as much as one commit holds, so a busy lifecycle commits in bulk.
/// </summary>
[GrainType(LifecycleGrainType.Name), Reentrant]
internal sealed partial class LifecycleGrain(IGrainContextAccessor current, LifecycleServices services)
    : IGrainBase, ILifecycleGrain
{
    private readonly Inbox _inbox = new(services.Load);
    private readonly MachineLink _machine = new();
    private readonly RecordCopy _copy = new();
    private readonly Lanes _lanes = new();
    private readonly Presence _presence = new();

    // Injected, the context would be a scoped service, whose tables would cost each lifecycle some 270 bytes.
    public IGrainContext GrainContext { get; } = current.GrainContext;

    private string StoredKey => GrainContext.GrainId.Key.ToString()!;

    /// <summary>Puts a request in the inbox, and has turns taken until that is empty.</summary>
    private Task<TReply> Enqueue<TReply>(Request<TReply> request)
    {
        _inbox.Add(request);
        if (_inbox.Draining.IsCompleted)
        {
            _inbox.Draining = TakeTurnsAsync();
        }

        return request.Reply;
    }

    private async Task TakeTurnsAsync()
    {
        while (_inbox.Count > 0)
        {
            await TakeTurnAsync();
        }

        // A finished task of its own would stay in the memory of every idle lifecycle.
        _inbox.Draining = Task.CompletedTask;
        SleepIfOnlyWoken();
    }

    /// <summary>The whole of one turn: load, step, commit, and only then answer and dispatch.</summary>
    private async Task TakeTurnAsync()
    {
        try
        {
            var before = _copy.Trusted ?? await LoadAsync();

            var (step, taken) = await StepAsync(before);
            var after = step.Finish();

            if (!ReferenceEquals(after, before))
            {
                _copy.Keep(await services.Records.CommitAsync(_machine.Name, StoredKey, before, after));
            }

            if (step.IsErasing)
            {
                await FinishErasureAsync();
            }

            _inbox.Answer(taken);
            ActOnCommit(step);
        }
        catch (Exception error)
        {
            Abandon(error);
        }
    }

    /// <summary>Reads the record from the store: at the first turn, and whenever the copy may be stale.</summary>
    private async ValueTask<LifecycleRecord> LoadAsync()
    {
        // Cleared first, so that a mark made during the read still stands after it.
        _copy.ClearStaleMark();
        var stored = await services.Records.LoadAsync(StoredKey);
        var record = await services.Records.CompleteErasureAsync(StoredKey, stored);
        _copy.Keep(record);
        await RequireVersionAsync(record.MachineVersion);
        _inbox.NoteLoaded(record, services.Now);
        _lanes.NoteLoaded(record.Outbox);
        return record;
    }

    /// <summary>Feeds the waiting requests to the pure step, as many as one commit holds.</summary>
    /// <returns>The step, and how many requests it has dealt with in full.</returns>
    private async ValueTask<(Stepper Step, int Taken)> StepAsync(LifecycleRecord before)
    {
        // Only these requests are searched for repeats, so one that arrives meanwhile waits for the next turn.
        var waiting = _inbox.Count;
        var earlier = new EarlierEntries(services.Journal, before);
        await earlier.SearchAsync(_inbox, waiting, services.Options.Limits.RememberedEventIds, services.Now);

        _machine.TakeUpLatest();
        var step = new Stepper(_machine.Hosted.Setup, _machine.Subject, before, services.Now);
        step.CompareClock();
        step.GrantGrace(services.Uptime.Since);
        step.Migrate();

        var taken = 0;
        var request = _inbox.First;
        while (taken < waiting && !step.IsErasing)
        {
            var isDone = await request!.ApplyAsync(step, earlier);
            if (!isDone)
            {
                break;
            }

            taken++;
            request = request.Next;
        }

        return (step, taken);
    }

    /// <summary>What was committed is only a tombstone. This deletes the journal, and then the tombstone.</summary>
    private async Task FinishErasureAsync()
    {
        // Stay active only if another request waits behind the erasure.
        _presence.IsWanted = _inbox.Count > 1;
        _lanes.NoteLoaded(Outbox.Empty);
        _copy.Keep(await services.Records.CompleteErasureAsync(StoredKey, _copy.Record!));
    }

    /// <summary>All that must not happen before the commit is on disk.</summary>
    private void ActOnCommit(Stepper step)
    {
        services.Observer.Committed(_machine.Hosted, _machine.Subject, step);
        if (step.Entries.Count > 0 || step.IsErasing)
        {
            _presence.ReleaseWatchers();
        }

        CancelEndedActivities(step.Before);
        Dispatch();
        SetTimer(step.IsStalled);
    }

    /// <summary>Forgets the record and fails all that waits, so that no event overtakes one that is retried.</summary>
    private void Abandon(Exception error)
    {
        _copy.Forget();
        _presence.ReleaseWatchers();
        if (error is InconsistentStateException)
        {
            this.DeactivateOnIdle();
            error = new LifecycleException(
                RefusalCodes.Unavailable, "Another activation of this lifecycle committed first.");
        }

        services.Log.TurnFailed(StoredKey, error.Message);
        _inbox.FailAll(BlobStore.Explain(error));
    }
}
