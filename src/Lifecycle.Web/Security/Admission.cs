using Lifecycle.Client;
using Microsoft.Extensions.Options;

namespace Lifecycle.Web.Security;

/// <summary>Bounds what requests use at once. Past a bound, a request is refused before its body is read.</summary>
internal sealed class Admission(IOptions<LifecycleApiOptions> options)
{
    public LifecycleApiOptions Options { get; } = options.Value;

    public Budget Requests { get; } =
        new(nameof(LifecycleApiOptions.MaxRequestsInFlight), options.Value.MaxRequestsInFlight);

    public Budget Events { get; } =
        new(nameof(LifecycleApiOptions.MaxEventsInFlight), options.Value.MaxEventsInFlight);

    public Budget Bytes { get; } =
        new(nameof(LifecycleApiOptions.MaxBytesInFlight), options.Value.MaxBytesInFlight);

    public Budget Watchers { get; } =
        new(nameof(LifecycleApiOptions.MaxWatchers), options.Value.MaxWatchers);
}

/// <summary>How much of one limit is in use.</summary>
internal sealed class Budget(string name, long limit)
{
    private long _used;

    public Refusal Full { get; } =
        new(RefusalCodes.Overloaded, $"The server has reached its limit {name} of {limit}. Send again shortly.");

    public bool TryTake(long amount)
    {
        var used = Interlocked.Add(ref _used, amount);
        if (used <= limit)
        {
            return true;
        }

        Return(amount);
        Telemetry.Refused(RefusalCodes.Overloaded);
        return false;
    }

    /// <summary>
    /// For what can be counted only after it is read:
    /// refuses once all is used, so the last to come in may overdraw.
    /// </summary>
    public bool HasRoom()
    {
        if (Volatile.Read(ref _used) < limit)
        {
            return true;
        }

        Telemetry.Refused(RefusalCodes.Overloaded);
        return false;
    }

    public void Take(long amount) => Interlocked.Add(ref _used, amount);

    public void Return(long amount) => Interlocked.Add(ref _used, -amount);
}
