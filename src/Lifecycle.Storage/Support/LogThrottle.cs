namespace Lifecycle.Storage.Support;

/// <summary>
/// Lets a log line through now and then, so that an outage which touches every lifecycle floods no log.
/// </summary>
internal sealed class LogThrottle
{
    private const long IntervalMilliseconds = 10_000;

    private long _next;

    public bool Allows()
    {
        var next = Volatile.Read(ref _next);
        var now = Environment.TickCount64;
        if (now < next)
        {
            return false;
        }

        // Of several threads that get here at once, only one moves the time on.
        var replaced = Interlocked.CompareExchange(ref _next, now + IntervalMilliseconds, next);
        return replaced == next;
    }
}
