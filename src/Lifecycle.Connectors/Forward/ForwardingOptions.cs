namespace Lifecycle;

/// <summary>Which lifecycle gets a command as an event. The event's data is the command's.</summary>
public sealed class ForwardingOptions
{
    /// <summary>The machine of the lifecycle that gets the event.</summary>
    public string? To { get; set; }

    /// <summary>The event's type. The command's name by default.</summary>
    public string? Event { get; set; }

    /// <summary>
    /// The property of the command's data that holds that lifecycle's id: <c>subject</c> by default.
    /// Without it, the id is the sender's own.
    /// </summary>
    public string SubjectProperty { get; set; } = "subject";
}
