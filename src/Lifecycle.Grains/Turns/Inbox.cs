namespace Lifecycle;

/// <summary>The requests that wait for one lifecycle, in order of arrival. They count against its bound and the silo's.</summary>
internal sealed class Inbox(SiloLoad load)
{
    // Linked through the requests, so that an idle lifecycle holds no list.
    private Request? _last;
    private int _weight;

    public int Count { get; private set; }

    public Request? First { get; private set; }

    /// <summary>Refuses so many more events if they would overfill a queue.</summary>
    public Refusal? CheckRoom(int events, LifecycleLimits limits) =>
        _weight + events > limits.MaxQueuedPerLifecycle ? Overloaded("lifecycle", nameof(limits.MaxQueuedPerLifecycle), limits.MaxQueuedPerLifecycle)
        : load.Queued + events > limits.MaxQueuedPerSilo ? Overloaded("silo", nameof(limits.MaxQueuedPerSilo), limits.MaxQueuedPerSilo)
        : null;

    public void Add(Request request)
    {
        _last?.Next = request;
        (First, _last) = (First ?? request, request);
        Count++;
        _weight += request.Weight;
        load.Add(request.Weight);
    }

    /// <summary>Shows all that waits the record that was just read from the store.</summary>
    public void Loaded(LifecycleRecord record, long? now)
    {
        for (var request = First; request is not null; request = request.Next)
        {
            request.Loaded(record, now);
        }
    }

    /// <summary>Answers the first requests, or fails them.</summary>
    public void Complete(int count, Exception? error = null)
    {
        for (var i = 0; i < count; i++)
        {
            var request = First!;
            (First, _last, request.Next) = (request.Next, request == _last ? null : _last, null);
            Count--;
            _weight -= request.Weight;
            load.Add(-request.Weight);
            if (error is null)
            {
                request.Answer();
            }
            else
            {
                request.Fail(error);
            }
        }
    }

    private static Refusal Overloaded(string whose, string limitName, int limit) =>
        new(RefusalCodes.Overloaded, $"This {whose} has reached its limit {limitName} of {limit} waiting events. Send again shortly.");
}
