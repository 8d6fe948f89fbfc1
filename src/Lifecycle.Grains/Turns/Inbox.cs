using Lifecycle.Steps.Records;

namespace Lifecycle.Grains.Turns;

/// <summary>The requests that wait for one lifecycle, in order. They count against its bound and the silo's.</summary>
internal sealed class Inbox(SiloLoad load)
{
    // Linked through the requests, so that an idle lifecycle holds no list.
    private Request? _last;
    private int _weight;

    public int Count { get; private set; }

    public Request? First { get; private set; }

    /// <summary>The run of turns that is emptying it. It is complete while none is.</summary>
    public Task Draining { get; set; } = Task.CompletedTask;

    /// <summary>Refuses so many more events if they would overfill a queue.</summary>
    public Refusal? CheckRoom(int events, LifecycleLimits limits)
    {
        if (_weight + events > limits.MaxQueuedPerLifecycle)
        {
            return Overloaded("lifecycle", nameof(limits.MaxQueuedPerLifecycle), limits.MaxQueuedPerLifecycle);
        }

        // No lock spans this and the adding, so the silo's limit can be passed by one call for each thread.
        if (load.Queued + events > limits.MaxQueuedPerSilo)
        {
            return Overloaded("silo", nameof(limits.MaxQueuedPerSilo), limits.MaxQueuedPerSilo);
        }

        return null;
    }

    public void Add(Request request)
    {
        First ??= request;
        _last?.Next = request;
        _last = request;
        Count++;
        _weight += request.Weight;
        load.Add(request.Weight);
    }

    /// <summary>Shows all that waits the record that was just read from the store.</summary>
    public void NoteLoaded(LifecycleRecord record, long? now)
    {
        for (var request = First; request is not null; request = request.Next)
        {
            request.NoteLoaded(record, now);
        }
    }

    /// <summary>Answers the first requests.</summary>
    public void Answer(int count)
    {
        for (var i = 0; i < count; i++)
        {
            RemoveFirst().Answer();
        }
    }

    public void FailAll(Exception error)
    {
        while (Count > 0)
        {
            RemoveFirst().Fail(error);
        }
    }

    private static Refusal Overloaded(string whose, string limitName, int limit) => new(
        RefusalCodes.Overloaded,
        $"This {whose} has reached its limit {limitName} of {limit} waiting events. Send again shortly.");

    private Request RemoveFirst()
    {
        var request = First!;
        First = request.Next;
        request.Next = null;
        if (First is null)
        {
            _last = null;
        }

        Count--;
        _weight -= request.Weight;
        load.Add(-request.Weight);
        return request;
    }
}
