using System.Text.Json.Serialization;

namespace Lifecycle;

/// <summary>The data of an operator's action on one lifecycle. It is sent, remembered and journalled as an event of one of these types.</summary>
/// <param name="Command">A pending command's id.</param>
/// <param name="Connector">Its connector, where several have the command.</param>
/// <param name="Version">A failed entry's version.</param>
internal sealed record OperatorAct(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Command = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Connector = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] long? Version = null)
{
    public const string RetryCommand = "lifecycle.command.retry";
    public const string DiscardCommand = "lifecycle.command.discard";
    public const string DiscardFailure = "lifecycle.failure.discard";
}
