namespace Lifecycle;

/// <summary>
/// Runs a command for as long as the state that emitted it is active. It has no time-out and holds up no other command.
/// After a crash it is started again under the same id. If it throws, that is its failure: see
/// <see cref="IHandlesFailedCommands{TCommand, TEvent}"/>.
/// </summary>
/// <typeparam name="TCommand">The machine's command type, or one of its derived records to get only those.</typeparam>
/// <typeparam name="TEvent">The machine's event type.</typeparam>
public interface IActivity<in TCommand, TEvent>
{
    /// <summary>
    /// Does the work, and returns the event that tells of it. The event is dropped if the state has been left since.
    /// </summary>
    /// <param name="command">The command.</param>
    /// <param name="delivery">Whose it is, its id, and the way to report progress.</param>
    /// <param name="cancellationToken">
    /// Cancelled when the state is left, and when the connector or the silo stops.
    /// </param>
    Task<TEvent> RunAsync(TCommand command, Delivery delivery, CancellationToken cancellationToken);
}

/// <summary>
/// Runs the activities of a chart: an <c>invoke</c>, or the builder's <c>Activity</c>. See
/// <see cref="IActivity{TCommand, TEvent}"/>.
/// </summary>
public interface IActivity
{
    /// <summary>
    /// Does the work, and returns the data of the chart's done event. If it throws, the chart gets the error event.
    /// </summary>
    /// <param name="input">The activity's input.</param>
    /// <param name="delivery">Whose it is, its id, and the way to report progress.</param>
    /// <param name="cancellationToken">
    /// Cancelled when the state is left, and when the connector or the silo stops.
    /// </param>
    Task<JsonData> RunAsync(JsonData input, Delivery delivery, CancellationToken cancellationToken);
}
