using System.Diagnostics;

namespace Lifecycle.Client.Sending;

/// <summary>Keeps work that comes in pages to a rate.</summary>
internal static class Pace
{
    /// <summary>Waits until so many items, begun at a timestamp, have had their share of time.</summary>
    public static Task RestAsync(int items, int perSecond, long started, CancellationToken cancellationToken) =>
        Task.Delay(TimeSpan.FromSeconds((double)items / perSecond) - Stopwatch.GetElapsedTime(started) is { Ticks: > 0 } rest ? rest : TimeSpan.Zero, cancellationToken);
}
