namespace Lifecycle;

/// <summary>
/// Lets a machine hear of a command that was refused for good, or of an activity that failed. If it handles the event,
/// the command is done with. If it does not, the command is parked for an operator.
/// </summary>
/// <typeparam name="TCommand">The machine's command.</typeparam>
/// <typeparam name="TEvent">The machine's event.</typeparam>
public interface IHandlesFailedCommands<in TCommand, out TEvent>
{
    /// <summary>The event that tells of it. Like a decision, it must be pure.</summary>
    TEvent EventFor(TCommand command, string reason);
}
