using System.Text.Json.Serialization;

namespace Lifecycle.Interfaces.Events;

/// <summary>
/// The data of an operator's action on one lifecycle.
/// It is sent, remembered and journalled as an event of one of these types.
/// </summary>
internal sealed record OperatorAct
{
    public const string RetryCommand = "lifecycle.command.retry";
    public const string DiscardCommand = "lifecycle.command.discard";
    public const string DiscardFailure = "lifecycle.failure.discard";
    public const string Override = "lifecycle.override";

    /// <summary>A pending command's id.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Command { get; init; }

    /// <summary>Its connector, where several have the command.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Connector { get; init; }

    /// <summary>A failed entry's version.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public long? Version { get; init; }

    /// <summary>The states to be in, or the name of a C# mode.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string[]? States { get; init; }

    /// <summary>A chart's context, or the data of a C# mode.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public JsonData Context { get; init; }

    /// <summary>Since when it has been there.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public DateTimeOffset? Since { get; init; }

    /// <summary>Why.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? Reason { get; init; }
}
