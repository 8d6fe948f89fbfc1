using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Flags;

/// <summary>Works out which flags survive the relations.</summary>
/// <param name="rules">Every flag's rules.</param>
/// <param name="mode">The mode before.</param>
/// <param name="asked">The flags that are asked for.</param>
/// <param name="kept">The active flags that the event itself leaves alone.</param>
internal sealed class FlagResolution(IReadOnlyDictionary<string, FlagRules> rules, FlagMode mode, List<string> asked, List<string> kept)
{
    // Each flag that is out, with the reason.
    private readonly Dictionary<string, string> _out = [];

    /// <summary>The flags that are active afterwards, strongest claim first, and of them those that are entered.</summary>
    public (List<string> Active, List<string> Entered) Resolve()
    {
        HashSet<string> failedAdds = [];
        while (true)
        {
            var (active, entered) = Candidates();
            if (Weakest(active) is not var (flag, reason))
            {
                return (active, entered);
            }

            _out[flag] = reason;

            // A flag that was only tried must leave no trace, so whatever it may have put out gets another chance.
            if (!asked.Contains(flag) && !kept.Contains(flag) && failedAdds.Add(flag))
            {
                _out.Keys.Where(other => !failedAdds.Contains(other)).ToList().ForEach(other => _out.Remove(other));
            }
        }
    }

    /// <summary>Why a flag that was asked for is out, or null if all survive.</summary>
    public string? Refusal() => asked.Find(_out.ContainsKey) is { } flag ? $"{Text.Quote(flag)} {_out[flag]}." : null;

    private (List<string> Active, List<string> Entered) Candidates()
    {
        List<string> active = [.. asked.Where(flag => !_out.ContainsKey(flag))], entered = [];
        for (var i = 0; i < active.Count; i++)
        {
            if (!mode.Is(active[i]) || rules[active[i]].IsMulti)
            {
                entered.Add(active[i]);
                active.AddRange([.. rules[active[i]].Adds.Where(flag => !_out.ContainsKey(flag)).Except(active)]);
            }
        }

        return ([.. active.Union(kept.Where(flag => !_out.ContainsKey(flag)))], entered);
    }

    /// <summary>The next flag that must go: one that lacks a requirement, or else one that a flag which itself stands removes.</summary>
    private (string Flag, string Reason)? Weakest(List<string> active)
    {
        foreach (var flag in active)
        {
            if (rules[flag].Requires.Find(needed => !active.Contains(needed)) is { } lacking)
            {
                return (flag, $"requires {Text.Quote(lacking)}");
            }
        }

        var fights = active.SelectMany(winner => rules[winner].Removes.Where(loser => active.Contains(loser) && Beats(winner, loser)), (winner, loser) => (Winner: winner, Loser: loser)).ToList();
        if (fights.Count == 0)
        {
            return null;
        }

        // In a ring of flags that remove one another none stands, and the strongest claim goes first.
        var (by, removed) = fights.FirstOrDefault(fight => !fights.Exists(other => other.Loser == fight.Winner), fights[0]);
        return (removed, $"is kept out by {Text.Quote(by)}");

        bool Beats(string a, string b) => !rules[b].Removes.Contains(a) || active.IndexOf(a) < active.IndexOf(b);
    }
}
