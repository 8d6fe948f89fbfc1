namespace Lifecycle;

/// <summary>The requests that wait for one lifecycle, in order of arrival. They count against its bound and the silo's.</summary>
internal sealed class Inbox(SiloLoad load)
{
    private readonly List<Request> _requests = [];
    private int _weight;

    public int Count => _requests.Count;

    public Request this[int index] => _requests[index];

    /// <summary>Refuses so many more events if they would overfill a queue.</summary>
    public Refusal? CheckRoom(int events, LifecycleLimits limits) =>
        _weight + events > limits.MaxQueuedPerLifecycle ? Overloaded("lifecycle", nameof(limits.MaxQueuedPerLifecycle), limits.MaxQueuedPerLifecycle)
        : load.Queued + events > limits.MaxQueuedPerSilo ? Overloaded("silo", nameof(limits.MaxQueuedPerSilo), limits.MaxQueuedPerSilo)
        : null;

    public void Add(Request request)
    {
        _requests.Add(request);
        _weight += request.Weight;
        load.Add(request.Weight);
    }

    /// <summary>Shows all that waits the record that was just read from the store.</summary>
    public void Loaded(LifecycleRecord record, long? now)
    {
        foreach (var request in _requests)
        {
            request.Loaded(record, now);
        }
    }

    /// <summary>Answers the first requests, or fails them.</summary>
    public void Complete(int count, Exception? error = null)
    {
        for (var i = 0; i < count; i++)
        {
            var request = _requests[i];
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

        _requests.RemoveRange(0, count);
    }

    private static Refusal Overloaded(string whose, string limitName, int limit) =>
        new(RefusalCodes.Overloaded, $"This {whose} has reached its limit {limitName} of {limit} waiting events. Send again shortly.");
}
