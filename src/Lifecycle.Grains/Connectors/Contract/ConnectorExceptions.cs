namespace Lifecycle;

/// <summary>
/// Thrown by a connector for a command that no retry would help. It is parked, unless its machine handles the failure.
/// </summary>
/// <param name="reason">Why, for the operator and the machine. It is stored, so leave secrets out.</param>
public sealed class CommandRefusedException(string reason) : Exception(reason);

/// <summary>Thrown by a connector or an activity that knows when to try again.</summary>
/// <param name="delay">
/// The least wait before this command's next attempt. More than a day counts as a day. Other lifecycles do not wait.
/// </param>
/// <param name="reason">Why, for the operator. It is stored, so leave secrets out.</param>
public sealed class RetryLaterException(TimeSpan delay, string reason) : Exception(reason)
{
    /// <summary>The least wait before the next attempt.</summary>
    public TimeSpan Delay { get; } = TimeSpan.FromTicks(Math.Clamp(delay.Ticks, 0, TimeSpan.TicksPerDay));
}
