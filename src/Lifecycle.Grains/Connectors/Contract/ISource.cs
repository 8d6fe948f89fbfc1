namespace Lifecycle;

/// <summary>
/// Feeds events in for as long as its connector is started. It runs on one silo of the cluster, and in a failover for a
/// moment on two. If it throws or returns, it is run again after a wait.
/// </summary>
public interface ISource
{
    /// <summary>Reads from somewhere, and sends what it reads.</summary>
    /// <param name="events">Takes the events.</param>
    /// <param name="cancellationToken">
    /// Cancelled when it is to stop reading. Events that it is sending then still have the time to stop in.
    /// </param>
    Task RunAsync(EventSink events, CancellationToken cancellationToken);
}
