using Lifecycle.Core.Values;

namespace Lifecycle;

/// <summary>An event by name and JSON data, with CloudEvents' attributes. It can reach any machine.</summary>
/// <param name="Subject">The lifecycle's id, compared exactly.</param>
/// <param name="Type">The event's name.</param>
/// <param name="Data">What the event carries.</param>
[GenerateSerializer(IncludePrimaryConstructorParameters = false), Immutable, Alias("lifecycle.event")]
public sealed record LifecycleEvent(
    [property: Id(0)] string Subject,
    [property: Id(1)] string Type,
    [property: Id(2)] JsonData Data = default)
{
    /// <inheritdoc cref="EventOptions.Id"/>
    [Id(3)]
    public string? Id { get; init; }

    /// <inheritdoc cref="EventOptions.Source"/>
    [Id(4)]
    public string? Source { get; init; }

    /// <inheritdoc cref="EventOptions.Time"/>
    [Id(5)]
    public DateTimeOffset? Time { get; init; }

    /// <inheritdoc cref="EventOptions.Epoch"/>
    [Id(6)]
    public long Epoch { get; init; }

    /// <inheritdoc cref="EventOptions.Sequence"/>
    [Id(7)]
    public long? Sequence { get; init; }

    /// <summary>
    /// Whether we made up <see cref="Id"/>, so that it must push out no caller's. It is not journalled.
    /// </summary>
    [Id(8)]
    internal bool IsIdMade { get; init; }

    internal Value Value => new(Type, Data);

    internal static LifecycleEvent Of(string subject, Value value, EventOptions? options = null) =>
        new(subject, value.Name, value.Data)
        {
            Id = options?.Id,
            Source = options?.Source,
            Time = options?.Time,
            Epoch = options?.Epoch ?? 0,
            Sequence = options?.Sequence,
        };
}
