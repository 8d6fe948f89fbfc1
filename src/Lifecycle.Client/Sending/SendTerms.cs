using System.Diagnostics;

namespace Lifecycle.Client.Sending;

/// <summary>What a sender beyond the client, such as an HTTP caller, has declared about its events.</summary>
/// <param name="inDoubtFor">If this is a retry, how long ago the first attempt began.</param>
/// <param name="madeIdPrefix">What the ids begin with that the sender made up for the sake of its own retries.</param>
internal sealed class SendTerms(TimeSpan? inDoubtFor, string? madeIdPrefix)
{
    /// <summary>Bounds the search of the journal that one retry can ask for.</summary>
    public static readonly TimeSpan LongestDoubt = TimeSpan.FromDays(1);

    public static readonly SendTerms None = new(null, null);

    private readonly long _declaredAt = Stopwatch.GetTimestamp();

    /// <summary>How long ago the first attempt began. It grows while a long batch is read and sent.</summary>
    public TimeSpan? InDoubtFor => inDoubtFor is { } doubt ? doubt + Stopwatch.GetElapsedTime(_declaredAt) : null;

    /// <summary>The event, with a note if its id was made up.</summary>
    public LifecycleEvent Mark(LifecycleEvent e)
    {
        var isMade = madeIdPrefix is not null && e.Id?.StartsWith(madeIdPrefix, StringComparison.Ordinal) == true;
        return isMade ? e with { IsIdMade = true } : e;
    }
}
