using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Grains.Turns;

/// <summary>Something that waits in a lifecycle's inbox for a turn.</summary>
internal abstract class Request
{
    /// <summary>The one behind it in the inbox.</summary>
    public Request? Next { get; set; }

    /// <summary>How many events it counts as, against the bounds on queues.</summary>
    public virtual int Weight => 1;

    /// <summary>Called when the record was read from the store while this waited.</summary>
    public virtual void NoteLoaded(LifecycleRecord record, long? now)
    {
    }

    /// <summary>Feeds it to the step. Returns false if it must go on in the next turn.</summary>
    public abstract ValueTask<bool> ApplyAsync(Stepper step, EarlierEntries earlierEntries);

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
