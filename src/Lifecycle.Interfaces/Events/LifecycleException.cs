namespace Lifecycle;

/// <summary>An outage, or a refusal of a call that has no result to carry it.</summary>
[GenerateSerializer, Alias("lifecycle.exception")]
public sealed class LifecycleException : Exception
{
    internal LifecycleException(string code, string message, Exception? cause = null)
        : base(message, cause) => Code = code;

    internal LifecycleException(Refusal refusal)
        : this(refusal.Code, refusal.Message)
    {
    }

    /// <summary>The stable code and the message.</summary>
    public Refusal Refusal => new(Code, Message);

    /// <summary>When it is not known whether an event was committed, the id under which to send it again.</summary>
    [Id(1)]
    public string? EventId { get; internal init; }

    [Id(0)]
    internal string Code { get; }
}
