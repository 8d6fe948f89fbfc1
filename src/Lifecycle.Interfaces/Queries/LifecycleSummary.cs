namespace Lifecycle;

/// <summary>A lifecycle in a list.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.summary")]
public sealed record LifecycleSummary
{
    internal LifecycleSummary(string subject, IReadOnlyList<string> states, DateTimeOffset since)
    {
        Subject = subject;
        States = states;
        Since = since;
    }

    /// <summary>The lifecycle's id.</summary>
    [Id(0)]
    public string Subject { get; }

    /// <summary>The sorted leaf states.</summary>
    [Id(1)]
    public IReadOnlyList<string> States { get; }

    /// <summary>Since when it has been in the state that was asked for, or else in these states.</summary>
    [Id(2)]
    public DateTimeOffset Since { get; }
}
