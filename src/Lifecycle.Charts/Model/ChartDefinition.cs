using Lifecycle.Charts.Checks;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts.Model;

/// <summary>Whose meaning a chart has, where XState and SCXML differ.</summary>
internal enum Dialect
{
    XState,
    Scxml,
}

/// <summary>A chart file as a store keeps it.</summary>
/// <param name="Format">The file's format, which is also its usual extension.</param>
/// <param name="Text">Its text.</param>
/// <param name="Fingerprint">A hash of what it says, whatever its layout, comments or encoding.</param>
internal sealed record ChartSource(string Format, string Text, string Fingerprint);

/// <summary>The version that a lifecycle is migrated from.</summary>
/// <param name="Version">Its number.</param>
/// <param name="Definition">Its chart, if that is known.</param>
/// <param name="Mappings">The state in the new version for each of its own.</param>
internal sealed record EarlierChart(int Version, ChartDefinition? Definition, IReadOnlyDictionary<string, string> Mappings);

/// <summary>A chart of any context, as the runtime and the tool see it.</summary>
internal interface IChart
{
    ChartDefinition Definition { get; }

    /// <summary>The file that gives this chart whole, or null if some of it is C#.</summary>
    ChartSource? Source { get; }

    /// <summary>The state here for each of the version before.</summary>
    IReadOnlyDictionary<string, string> Migrate { get; }

    /// <summary>The edition by whose rules it runs.</summary>
    Edition Edition { get; }

    /// <summary>This chart, run by the rules of an edition.</summary>
    Machine InEdition(Edition edition);

    /// <summary>Takes up a lifecycle of another version.</summary>
    /// <param name="from">Where it stands.</param>
    /// <param name="earlier">The version that it stands in.</param>
    /// <param name="time">The time from which new deadlines count.</param>
    /// <param name="format">Stores a context of a user's type.</param>
    /// <exception cref="ArgumentException">This chart has no place for it.</exception>
    Standing Adopt(Standing from, EarlierChart earlier, long time, ValueFormat format);

    /// <summary>Puts a lifecycle into some states, with their initial children and the other regions. The context stays, unless one is given.</summary>
    /// <exception cref="ArgumentException">This chart has no such mode.</exception>
    Standing Place(Standing from, string[] states, JsonData context, long time, ValueFormat format);
}

/// <summary>The states and rules of a chart, and what is wrong with them. Every reader and the builder make one.</summary>
internal sealed class ChartDefinition(string file, Dialect dialect)
{
    /// <summary>The first edition that runs this file as the latest does. A version stored under an earlier one is another.</summary>
    public Edition Edition { get; set; } = Edition.First;

    public const int MaxStates = 10_000;
    public const int MaxDepth = 64;
    public const int MaxNameBytes = 256;

    private const int MaxProblems = 200;

    private readonly Dictionary<string, StateNode> _byName = [];
    private readonly List<ChartProblem> _problems = [];

    public string File => file;

    public string Name { get; set; } = Path.GetFileNameWithoutExtension(file);

    public Dialect Dialect => dialect;

    public StateNode Root { get; } = new(null, "", "", 0);

    /// <summary>The root and all other states, in document order.</summary>
    public List<StateNode> States { get; } = [];

    public List<(Activity Activity, StateNode State)> Activities { get; } = [];

    /// <summary>The events that no wildcard takes: in a built chart, its own deadlines and completions.</summary>
    public HashSet<string> ShieldedEvents { get; } = [];

    public JsonData Context { get; set; }

    /// <summary>The variables of an SCXML data model, which are the keys of its context.</summary>
    public List<string> Variables { get; } = [];

    public ChartSource? Source { get; set; }

    /// <summary>The state here for each of the version before, as the file gives them.</summary>
    public Dictionary<string, string> Migrate { get; } = [];

    /// <summary>Whether a state with no way out is as the format intends, because it has no final states.</summary>
    public bool AllowsDeadEnds { get; set; }

    public IReadOnlyList<ChartProblem> Problems => [.. _problems.Distinct().OrderBy(problem => problem.Line)];

    public bool HasErrors { get; private set; }

    /// <summary>False once so many are listed that working out more suggestions would be a waste.</summary>
    public bool TakesMoreProblems => _problems.Count < MaxProblems || !HasErrors;

    public IEnumerable<Transition> Transitions => States.SelectMany(state => state.Transitions);

    public IEnumerable<string> StateNames => _byName.Keys;

    /// <summary>The event types that a sender would use: not wildcards, and not those that the chart makes for itself.</summary>
    public static string[] EventsOf(IEnumerable<Transition> transitions) =>
    [
        .. transitions.Where(t => t.Trigger is null).SelectMany(t => t.Events).Where(e => !e.IsWildcard).Select(e => e.Stem).Distinct().Order(StringComparer.Ordinal),
    ];

    public StateNode? Find(string name) => _byName.GetValueOrDefault(name);

    /// <exception cref="ChartException">The chart is past a limit, and reading must stop.</exception>
    public StateNode AddState(StateNode parent, string key, StateKind kind, int line)
    {
        var name = dialect == Dialect.Scxml || parent.Parent is null ? key : $"{parent.Name}.{key}";
        var state = new StateNode(parent, key, name, line) { Kind = kind };
        if (States.Count >= MaxStates || state.Depth > MaxDepth)
        {
            throw Fatal(line, States.Count >= MaxStates ? $"the chart has more than the limit of {MaxStates} states." : $"states are nested deeper than the limit of {MaxDepth}.");
        }

        CheckName("a state's name", key, line);
        if (!_byName.TryAdd(name, state))
        {
            Error(line, $"there are two states named {Text.Quote(name)}{(_byName[name].Line > 0 ? $"; the first is on line {_byName[name].Line}" : "")}.");
        }

        (state.IsHistory ? parent.Histories : parent.Children).Add(state);
        States.Add(state);
        return state;
    }

    public void CheckName(string what, string name, int line)
    {
        if (name.Length == 0 || name.Any(char.IsControl) || System.Text.Encoding.UTF8.GetByteCount(name) > MaxNameBytes)
        {
            Error(line, $"{what} is 1 to {MaxNameBytes} UTF-8 bytes with no control characters. {Text.Quote(name)} is not.");
        }
    }

    /// <summary>Returns what is wrong with a state mapping, or null.</summary>
    public string? CheckMapping(string old, string target) =>
        Find(target) is null ? $"{Text.Quote(old)} is mapped to {Text.Quote(target)}, which the chart does not have.{Text.SuggestState(target, [.. StateNames])}" : null;

    public string Suggest(string word, IEnumerable<string> candidates) => TakesMoreProblems ? Text.Suggest(word, candidates) : "";

    public void Error(int line, string message) => Report(ProblemLevel.Error, line, message);

    public void Report(ProblemLevel level, int line, string message, bool isUnbound = false)
    {
        if (_problems.Count < MaxProblems || (level == ProblemLevel.Error && !HasErrors))
        {
            _problems.Add(new(level, file, line, message) { IsUnbound = isUnbound });
        }

        HasErrors |= level == ProblemLevel.Error;
    }

    public ChartException Fatal(int line, string message) => new([new(ProblemLevel.Error, file, line, message)]);

    /// <summary>Numbers the states, fills in what was left to defaults, and runs the checks.</summary>
    public ChartDefinition Finish()
    {
        States.Clear();
        Number(Root);
        foreach (var state in States)
        {
            state.Initial ??= state.IsCompound ? Towards(state, state.Children[0]) : null;
            if (dialect == Dialect.XState)
            {
                // XState tries an exact type first, then wildcards from the longest. SCXML goes by document order.
                List<Transition> sorted = [.. state.Transitions.OrderByDescending(t => t.Events is [{ IsPrefix: true } only] ? only.Text.Length : int.MaxValue)];
                state.Transitions.Clear();
                state.Transitions.AddRange(sorted);
            }
        }

        foreach (var history in States.Where(state => state.IsHistory && state.Initial is null))
        {
            var parent = history.Parent!;
            history.Initial = parent.Initial is { } initial && !initial.Targets.Contains(history) ? initial
                : Towards(history, parent.IsCompound ? parent.Children[0] : parent);
        }

        ChartChecks.Run(this);
        return this;
    }

    private static Transition Towards(StateNode source, StateNode target) => new(source, source.Line) { IsImplied = true, Targets = { target } };

    private void Number(StateNode state)
    {
        state.Order = States.Count;
        States.Add(state);
        state.Histories.ForEach(Number);
        state.Children.ForEach(Number);
        state.LastOrder = States.Count - 1;
    }
}
