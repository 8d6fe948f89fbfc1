namespace Lifecycle;

/// <summary>An event that is scheduled for later.</summary>
/// <typeparam name="TEvent">The machine's event.</typeparam>
public readonly record struct Deadline<TEvent>
{
    // One more than the delay, so that the default is none. A nullable would cost each deadline eight more bytes.
    private readonly long _delayPlusOne;

    internal Deadline(string name, long dueTicks, TEvent e, string? state, int chain)
    {
        Name = name;
        DueTicks = dueTicks;
        Event = e;
        State = state;
        Chain = chain;
    }

    /// <summary>Its name: the event's, unless the decision gave another.</summary>
    public string Name { get; internal init; }

    /// <summary>When it fires.</summary>
    public DateTimeOffset Due => new(DueTicks, TimeSpan.Zero);

    /// <summary>The event that arrives.</summary>
    public TEvent Event { get; internal init; }

    /// <summary>The state that it ends with, or null if it lasts across states.</summary>
    public string? State { get; internal init; }

    internal long DueTicks { get; init; }

    /// <summary>How many ticks away it was when it was set, or null if that is not known.</summary>
    internal long? Delay
    {
        get => _delayPlusOne > 0 ? _delayPlusOne - 1 : null;
        init => _delayPlusOne = value + 1 ?? 0;
    }

    /// <summary>
    /// How many deadlines led to this one with less than a millisecond between them. It bounds a loop of zero delays.
    /// </summary>
    internal int Chain { get; }

    /// <summary>
    /// The machine's version that wrote its event, if no migration could bring that up to date. Otherwise 0.
    /// </summary>
    internal int EventVersion { get; init; }
}
