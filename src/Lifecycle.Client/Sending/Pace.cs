using System.Diagnostics;

namespace Lifecycle.Client.Sending;

/// <summary>Keeps work that comes in pages to a rate.</summary>
internal static class Pace
{
    /// <summary>Waits until so many items, begun at a timestamp, have had their share of time.</summary>
    public static Task RestAsync(int items, int perSecond, long started, CancellationToken cancellationToken)
    {
        var share = TimeSpan.FromSeconds((double)items / perSecond);
        var rest = share - Stopwatch.GetElapsedTime(started);
        return Task.Delay(rest > TimeSpan.Zero ? rest : TimeSpan.Zero, cancellationToken);
    }
}
