using Lifecycle.Charts.Flags;

namespace Lifecycle.Charts;

/// <summary>
/// Declares the flags of a <see cref="FlagMachine"/>.
/// Each relation, command and guard is about the flag that was declared last.
/// </summary>
public sealed class FlagBuilder
{
    internal FlagBuilder()
    {
    }

    internal List<FlagRules> Flags { get; } = [];

    /// <summary>
    /// Declares a flag. <see cref="FlagMachine.Error"/> is always there, and may be declared to give it relations.
    /// </summary>
    public FlagBuilder Flag(string name)
    {
        Flags.Add(new(name));
        return this;
    }

    /// <summary>It stays only while these are active. It does not activate them.</summary>
    public FlagBuilder Require(params IEnumerable<string> flags) => Change(flag => flag.Requires.AddRange(flags));

    /// <summary>On its activation these are tried too. They do not leave with it.</summary>
    public FlagBuilder Add(params IEnumerable<string> flags) => Change(flag => flag.Adds.AddRange(flags));

    /// <summary>
    /// It deactivates these, and keeps them out while it is active.
    /// Of two that remove each other, the newly asked for wins.
    /// </summary>
    public FlagBuilder Remove(params IEnumerable<string> flags) => Change(flag => flag.Removes.AddRange(flags));

    /// <summary>Its entry and exit commands come after those of these flags. This is no timer.</summary>
    public FlagBuilder After(params IEnumerable<string> flags) => Change(flag => flag.Follows.AddRange(flags));

    /// <summary>It is tried once after any change, unless an active flag keeps it out.</summary>
    public FlagBuilder Auto() => Change(flag => flag.IsAuto = true);

    /// <summary>It may be added again while active, which enters it again.</summary>
    public FlagBuilder Multi() => Change(flag => flag.IsMulti = true);

    /// <summary>Commands for when it is entered. They carry the event's data.</summary>
    public FlagBuilder Entry(params IEnumerable<string> commands) => Change(flag => flag.Entry.AddRange(commands));

    /// <summary>Commands for when it is left. They carry the event's data.</summary>
    public FlagBuilder Exit(params IEnumerable<string> commands) => Change(flag => flag.Exit.AddRange(commands));

    /// <summary>Vetoes the whole change unless a condition holds when it would be entered.</summary>
    public FlagBuilder EnterIf(string name, Func<FlagMode, FlagEvent, bool> test) =>
        Change(flag => flag.EntryGuards.Add((name, test)));

    /// <summary>Vetoes the whole change unless a condition holds when it would be left.</summary>
    public FlagBuilder ExitIf(string name, Func<FlagMode, FlagEvent, bool> test) =>
        Change(flag => flag.ExitGuards.Add((name, test)));

    private FlagBuilder Change(Action<FlagRules> change)
    {
        if (Flags.Count == 0)
        {
            throw new InvalidOperationException("Declare a flag with Flag(name) before saying anything about it.");
        }

        change(Flags[^1]);
        return this;
    }
}
