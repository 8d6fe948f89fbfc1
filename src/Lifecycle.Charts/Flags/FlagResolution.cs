using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Flags;

/// <summary>Works out which flags survive the relations.</summary>
/// <param name="rules">Every flag's rules.</param>
/// <param name="mode">The mode before.</param>
/// <param name="asked">The flags that are asked for.</param>
/// <param name="kept">The active flags that the event itself leaves alone.</param>
internal sealed class FlagResolution(
    IReadOnlyDictionary<string, FlagRules> rules, FlagMode mode, List<string> asked, List<string> kept)
{
    // Each flag that is out, with the reason.
    private readonly Dictionary<string, string> _out = [];

    // The flags that are out, and were only tried because another flag adds them.
    private readonly HashSet<string> _failedAdds = [];

    /// <summary>
    /// The flags that are active afterwards, strongest claim first, and of them those that are entered.
    /// </summary>
    public (List<string> Active, List<string> Entered) Resolve()
    {
        while (true)
        {
            var (active, entered) = Candidates();
            var weakest = FindLackingRequirement(active) ?? FindRemoved(active);
            if (weakest is not { } loss)
            {
                return (active, entered);
            }

            PutOut(loss);
        }
    }

    /// <summary>Why a flag that was asked for is out, or null if all survive.</summary>
    public string? Refusal()
    {
        foreach (var flag in asked)
        {
            if (_out.TryGetValue(flag, out var reason))
            {
                return $"{Text.Quote(flag)} {reason}.";
            }
        }

        return null;
    }

    private void PutOut(Loss loss)
    {
        _out[loss.Flag] = loss.Reason;
        var wasOnlyTried = !asked.Contains(loss.Flag) && !kept.Contains(loss.Flag);
        if (!wasOnlyTried || _failedAdds.Contains(loss.Flag))
        {
            return;
        }

        // A flag that was only tried must leave no trace, so whatever it may have put out gets another chance.
        _failedAdds.Add(loss.Flag);
        var reprieved = _out.Keys.Where(flag => !_failedAdds.Contains(flag)).ToList();
        foreach (var flag in reprieved)
        {
            _out.Remove(flag);
        }
    }

    private bool IsStillIn(string flag) => !_out.ContainsKey(flag);

    /// <summary>The flags that are not out: those asked for, then those that they add, then those kept.</summary>
    private (List<string> Active, List<string> Entered) Candidates()
    {
        List<string> claimed = [.. asked.Where(IsStillIn)];
        List<string> entered = [];

        // The list grows as it is read, since an added flag may add others.
        for (var i = 0; i < claimed.Count; i++)
        {
            var flag = claimed[i];
            if (!mode.Is(flag) || rules[flag].IsMulti)
            {
                entered.Add(flag);
                Claim(rules[flag].Adds, claimed);
            }
        }

        Claim(kept, claimed);
        return (claimed, entered);
    }

    /// <summary>Appends each of some flags that is neither out nor claimed already.</summary>
    private void Claim(List<string> flags, List<string> claimed)
    {
        foreach (var flag in flags)
        {
            if (IsStillIn(flag) && !claimed.Contains(flag))
            {
                claimed.Add(flag);
            }
        }
    }

    private Loss? FindLackingRequirement(List<string> active)
    {
        foreach (var flag in active)
        {
            foreach (var needed in rules[flag].Requires)
            {
                if (!active.Contains(needed))
                {
                    return new(flag, $"requires {Text.Quote(needed)}");
                }
            }
        }

        return null;
    }

    /// <summary>A flag that is removed by one that no other removes.</summary>
    private Loss? FindRemoved(List<string> active)
    {
        var fights = Fights(active);
        if (fights.Count == 0)
        {
            return null;
        }

        // In a ring of flags that remove one another none stands, and the strongest claim goes first.
        var decisive = fights.FirstOrDefault(
            fight => !fights.Exists(other => other.Loser == fight.Winner), defaultValue: fights[0]);
        return new(decisive.Loser, $"is kept out by {Text.Quote(decisive.Winner)}");
    }

    /// <summary>Each pair of which one removes the other. If both do, the stronger claim wins.</summary>
    private List<(string Winner, string Loser)> Fights(List<string> active)
    {
        List<(string Winner, string Loser)> fights = [];
        foreach (var flag in active)
        {
            foreach (var removed in rules[flag].Removes)
            {
                if (active.Contains(removed) && Beats(flag, removed, active))
                {
                    fights.Add((flag, removed));
                }
            }
        }

        return fights;
    }

    private bool Beats(string flag, string removed, List<string> active)
    {
        var isMutual = rules[removed].Removes.Contains(flag);
        return !isMutual || active.IndexOf(flag) < active.IndexOf(removed);
    }

    /// <summary>A flag that must go, and why.</summary>
    private readonly record struct Loss(string Flag, string Reason);
}
