using Lifecycle.Client.Sending;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle;

/// <summary>
/// Watches and controls the connectors of a whole cluster. An order is kept in the store, so it outlasts restarts.
/// </summary>
public sealed class ConnectorControl
{
    private static readonly TimeSpan MaxDrain = TimeSpan.FromMinutes(10);

    private readonly ClusterCalls _cluster;

    internal ConnectorControl(ClusterCalls cluster) => _cluster = cluster;

    /// <summary>Every connector that a silo knows or that commands wait for, by name.</summary>
    public async Task<IReadOnlyList<ConnectorStatus>> ListAsync(CancellationToken cancellationToken = default) =>
        await _cluster.RetryAsync(() => _cluster.Control.Connectors(), cancellationToken);

    /// <summary>One connector.</summary>
    /// <exception cref="LifecycleException">There is none of this name.</exception>
    public async Task<ConnectorStatus> ReadAsync(string name, CancellationToken cancellationToken = default)
    {
        var all = await ListAsync(cancellationToken);
        if (all.FirstOrDefault(connector => connector.Name == name) is { } found)
        {
            return found;
        }

        var suggestion = Text.Suggest(name, all.Select(connector => connector.Name));
        throw new LifecycleException(
            RefusalCodes.NotFound, $"There is no connector named {Text.Quote(name)}.{suggestion}");
    }

    /// <summary>Starts a stopped connector. The commands that waited then reach it.</summary>
    public Task<ConnectorStatus> StartAsync(string name, CancellationToken cancellationToken = default) =>
        OrderAsync(name, ConnectorOrder.Start, null, cancellationToken);

    /// <summary>
    /// Gives it nothing new, lets it finish what it has, cancels what is left at the time-out, and disposes of it. Its
    /// commands wait.
    /// </summary>
    /// <param name="name">The connector's name.</param>
    /// <param name="timeout">How long it may take to finish, up to ten minutes. Its own StopTimeout by default.</param>
    /// <param name="cancellationToken">Stops the wait, and not the order.</param>
    public Task<ConnectorStatus> StopAsync(
        string name, TimeSpan? timeout = null, CancellationToken cancellationToken = default) =>
        OrderAsync(name, ConnectorOrder.Stop, timeout, cancellationToken);

    /// <summary>Stops it as <see cref="StopAsync"/> does, and starts a new instance with its breaker closed.</summary>
    public Task<ConnectorStatus> RestartAsync(
        string name, TimeSpan? timeout = null, CancellationToken cancellationToken = default) =>
        OrderAsync(name, ConnectorOrder.Restart, timeout, cancellationToken);

    /// <summary>
    /// Stops it, and cancels all that it is doing at once. What was cut short comes again when it is started.
    /// </summary>
    public Task<ConnectorStatus> KillAsync(string name, CancellationToken cancellationToken = default) =>
        OrderAsync(name, ConnectorOrder.Stop, TimeSpan.Zero, cancellationToken);

    /// <summary>Has each silo read its configuration again, and replace, add and remove connectors to match.</summary>
    /// <exception cref="LifecycleException">
    /// A silo's new configuration is invalid. That silo keeps the old one whole.
    /// </exception>
    public async Task<IReadOnlyList<ConnectorStatus>> ReloadAsync(CancellationToken cancellationToken = default)
    {
        await _cluster.RetryAsync(() => _cluster.Control.Reload(), cancellationToken);
        return await ListAsync(cancellationToken);
    }

    private async Task<ConnectorStatus> OrderAsync(
        string name, ConnectorOrder order, TimeSpan? drain, CancellationToken cancellationToken)
    {
        if (drain < TimeSpan.Zero || drain > MaxDrain)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid,
                $"The time for a connector to stop is from 0 to {Durations.Format(MaxDrain)}, "
                + $"not {Durations.Format(drain.Value)}.");
        }

        // An order for a connector that does not exist is refused before it is stored.
        await ReadAsync(name, cancellationToken);
        await _cluster.RetryAsync(() => _cluster.Control.Order(name, order, drain), cancellationToken);
        return await ReadAsync(name, cancellationToken);
    }
}
