using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Expressions;

/// <summary>
/// How much of the machine expressions may use. Time and allocated bytes differ from one run to the next, so a replay
/// gets far more of both than the event had. What is counted is the same in each.
/// </summary>
/// <param name="Time">For all the expressions of a macrostep.</param>
/// <param name="MemoryFactor">What the limits on allocated bytes are multiplied by.</param>
/// <param name="HasBudget">False if there are only the limits of each expression, as in the first release.</param>
internal sealed record Allowance(TimeSpan Time, int MemoryFactor, bool HasBudget)
{
    // A machine's Decide has no parameter for it, and runs on its caller's thread from start to end.
    [ThreadStatic]
    private static Allowance? _ofReplay;

    public static Allowance Live { get; } = new(TimeSpan.FromSeconds(1), MemoryFactor: 1, HasBudget: true);

    /// <summary>Still bounded, since a replay may be given another machine than the one that decided.</summary>
    public static Allowance Replay { get; } = new(TimeSpan.FromMinutes(2), MemoryFactor: 4, HasBudget: true);

    /// <summary>An entry of the first edition may have been decided with no budget at all.</summary>
    public static Allowance FirstReplay { get; } = Replay with { HasBudget = false };

    public static Allowance Current => _ofReplay ?? Live;

    /// <summary>For one match, which cannot be stopped from outside and so may begin as the time runs out.</summary>
    public TimeSpan MatchTime => Time / 4;

    /// <summary>Has this thread's macrosteps run as replays of an edition, until the result is disposed of.</summary>
    public static Scope ForReplay(Edition edition)
    {
        var scope = new Scope(_ofReplay);
        _ofReplay = edition == Edition.First ? FirstReplay : Replay;
        return scope;
    }

    /// <summary>It lives on the stack, so that it cannot be kept across an await.</summary>
    public readonly ref struct Scope(Allowance? before)
    {
        public void Dispose() => _ofReplay = before;
    }
}
