using System.Text.Json;

namespace Lifecycle;

/// <summary>What to wait for. A state may be a leaf, a parent or a region.</summary>
public sealed class Until
{
    private Until(string? state, Func<IReadOnlyList<string>, bool> holds, Func<JournalEntry, bool> happens)
    {
        State = state;
        Holds = holds;
        Happens = happens;
    }

    internal string? State { get; }

    /// <summary>Whether it is so already, given the active states.</summary>
    internal Func<IReadOnlyList<string>, bool> Holds { get; }

    internal Func<JournalEntry, bool> Happens { get; }

    /// <summary>The state is active.</summary>
    public static Until In(string state) => new(
        state,
        holds: active => active.Contains(state),
        happens: entry => entry.Entered.Contains(state) && !entry.Left.Contains(state));

    /// <summary>The state is not active, as it is not in a lifecycle that does not exist.</summary>
    public static Until NotIn(string state) =>
        new(state, holds: active => !active.Contains(state), happens: entry => entry.Left.Contains(state));

    /// <summary>The state is entered, or entered again.</summary>
    public static Until Entered(string state) =>
        new(state, holds: _ => false, happens: entry => entry.Entered.Contains(state));

    /// <summary>An event of this type is journalled, whatever its outcome.</summary>
    /// <param name="type">Its type, in any case.</param>
    /// <param name="data">What its data must hold. An object matches one that has at least its members.</param>
    public static Until Event(string type, JsonData data = default) => Entry(entry => Matches(entry.Event, type, data));

    /// <summary>A journal entry passes a test of your own.</summary>
    public static Until Entry(Func<JournalEntry, bool> matches)
    {
        ArgumentNullException.ThrowIfNull(matches);
        return new(null, holds: _ => false, happens: matches);
    }

    private static bool Matches(LifecycleEvent e, string type, JsonData data) =>
        e.Type.Equals(type, StringComparison.OrdinalIgnoreCase)
        && (data.IsEmpty || Within(data.ToElement(), e.Data.ToElement()));

    private static bool Within(JsonElement part, JsonElement whole)
    {
        if (part.ValueKind != JsonValueKind.Object || whole.ValueKind != JsonValueKind.Object)
        {
            return JsonData.From(part) == JsonData.From(whole);
        }

        return part.EnumerateObject()
            .All(member => whole.TryGetProperty(member.Name, out var value) && Within(member.Value, value));
    }
}

/// <summary>What came of a wait.</summary>
public sealed record WaitResult
{
    internal WaitResult(bool matched, JournalPosition position, IReadOnlyList<string> states, JournalGap? gap = null)
    {
        Matched = matched;
        Position = position;
        States = states;
        Gap = gap;
    }

    /// <summary>False if the time ran out.</summary>
    public bool Matched { get; }

    /// <summary>
    /// The version at which it matched, or the last that was looked at. Wait after this one to go on with no gap.
    /// </summary>
    public long Version => Position.Version;

    /// <summary>That version as a position, from which a watch can go on even if the lifecycle is erased.</summary>
    public JournalPosition Position { get; }

    /// <summary>The leaf states that were last seen.</summary>
    public IReadOnlyList<string> States { get; }

    /// <summary>Why some entries could not be looked at, so that a match may have been missed, or null.</summary>
    public JournalGap? Gap { get; }
}
