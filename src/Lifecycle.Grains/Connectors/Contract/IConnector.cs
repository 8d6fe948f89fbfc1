namespace Lifecycle;

/// <summary>
/// Carries out a machine's commands. It gets each committed command at least once, in order for each lifecycle, and
/// always under the same id. If it throws, the command is tried again and that lifecycle's later ones wait; see
/// <see cref="CommandRefusedException"/> and <see cref="RetryLaterException"/>. One instance serves a silo, and is
/// called for many lifecycles at once, so take scoped services from <see cref="Delivery.Services"/>.
/// </summary>
/// <typeparam name="TCommand">The machine's command type, or one of its derived records to get only those.</typeparam>
public interface IConnector<in TCommand>
{
    /// <summary>Carries out one command.</summary>
    /// <param name="command">The command.</param>
    /// <param name="delivery">Whose it is, its id, and the way to reply.</param>
    /// <param name="cancellationToken">
    /// Cancelled at the connector's time-out, and when the connector or the silo stops.
    /// </param>
    Task HandleAsync(TCommand command, Delivery delivery, CancellationToken cancellationToken);
}

/// <summary>
/// A connector for any machine, which takes commands by name and JSON data. See <see cref="IConnector{TCommand}"/>.
/// </summary>
public interface IConnector
{
    /// <summary>Carries out one command.</summary>
    /// <param name="delivery">The command, whose it is, and the way to reply.</param>
    /// <param name="cancellationToken">
    /// Cancelled at the connector's time-out, and when the connector or the silo stops.
    /// </param>
    Task HandleAsync(Delivery delivery, CancellationToken cancellationToken);
}
