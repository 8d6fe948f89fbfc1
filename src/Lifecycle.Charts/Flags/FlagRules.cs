namespace Lifecycle.Charts.Flags;

/// <summary>What was declared about one flag.</summary>
internal sealed class FlagRules(string name)
{
    public string Name => name;

    public List<string> Requires { get; } = [];

    public List<string> Adds { get; } = [];

    public List<string> Removes { get; } = [];

    public List<string> Follows { get; } = [];

    public List<string> Entry { get; } = [];

    public List<string> Exit { get; } = [];

    public List<(string Name, Func<FlagMode, FlagEvent, bool> Test)> EntryGuards { get; } = [];

    public List<(string Name, Func<FlagMode, FlagEvent, bool> Test)> ExitGuards { get; } = [];

    public bool IsAuto { get; set; }

    public bool IsMulti { get; set; } = name == FlagMachine.Error;
}
