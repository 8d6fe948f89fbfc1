using System.Text;
using Lifecycle.Charts.Checks;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Model;

/// <summary>
/// The states and rules of a chart, and what is wrong with them. Every reader and the builder make one.
/// </summary>
internal sealed class ChartDefinition(string file, Dialect dialect)
{
    public const int MaxStates = 10_000;
    public const int MaxDepth = 64;
    public const int MaxNameBytes = 256;

    private const int MaxProblems = 200;

    private readonly Dictionary<string, StateNode> _byName = [];
    private readonly List<ChartProblem> _problems = [];
    private bool _isInDetail;
    private bool _hasErrorInShape;

    public string File => file;

    public string Name { get; set; } = Path.GetFileNameWithoutExtension(file);

    public Dialect Dialect => dialect;

    /// <summary>
    /// The first edition that runs this file as the latest does.
    /// The same file stored under an earlier edition counts as another version.
    /// </summary>
    public Edition Edition { get; set; } = Edition.First;

    /// <summary>Whether it runs as XState 4 would run it, where that differs from XState 5.</summary>
    public bool IsXState4 { get; set; }

    /// <summary>Reads its file as the first edition did, if that gave another definition.</summary>
    public Func<ChartDefinition>? ReadAsFirstEdition { get; set; }

    public StateNode Root { get; } = new(parent: null, key: "", name: "", line: 0);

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
    public bool TakesMoreProblems => _problems.Count < MaxProblems || !(_isInDetail ? HasErrors : _hasErrorInShape);

    public IEnumerable<Transition> Transitions => States.SelectMany(state => state.Transitions);

    public IEnumerable<string> StateNames => _byName.Keys;

    /// <summary>
    /// The event types that a sender would use: not wildcards, and not those that the chart makes for itself.
    /// </summary>
    public static string[] EventsOf(IEnumerable<Transition> transitions)
    {
        var types = transitions
            .Where(transition => transition.Trigger is null)
            .SelectMany(transition => transition.Events)
            .Where(pattern => !pattern.IsWildcard)
            .Select(pattern => pattern.Stem);
        return [.. types.Distinct().Order(StringComparer.Ordinal)];
    }

    public ChartDefinition InEdition(Edition edition) =>
        edition == Edition.First && ReadAsFirstEdition is not null ? ReadAsFirstEdition() : this;

    public StateNode? Find(string name) => _byName.GetValueOrDefault(name);

    /// <exception cref="ChartException">The chart is past a limit, and reading must stop.</exception>
    public StateNode AddState(StateNode parent, string key, StateKind kind, int line)
    {
        var isNamedByKey = dialect == Dialect.Scxml || parent.IsRoot;
        var name = isNamedByKey ? key : $"{parent.Name}.{key}";
        var state = new StateNode(parent, key, name, line) { Kind = kind };
        RequireRoomFor(state);
        CheckName("a state's name", key, line);
        RegisterName(state);

        var siblings = state.IsHistory ? parent.Histories : parent.Children;
        siblings.Add(state);
        States.Add(state);
        return state;
    }

    public void CheckName(string what, string name, int line)
    {
        if (name.Length == 0 || name.Any(char.IsControl) || Encoding.UTF8.GetByteCount(name) > MaxNameBytes)
        {
            Error(
                line,
                $"{what} is 1 to {MaxNameBytes} UTF-8 bytes with no control characters. {Text.Quote(name)} is not.");
        }
    }

    /// <summary>Returns what is wrong with a state mapping, or null.</summary>
    public string? CheckMapping(string old, string target)
    {
        if (Find(target) is not null)
        {
            return null;
        }

        return $"{Text.Quote(old)} is mapped to {Text.Quote(target)}, which the chart does not have."
            + Text.SuggestState(target, [.. StateNames]);
    }

    public string Suggest(string word, IEnumerable<string> candidates) =>
        TakesMoreProblems ? Text.Suggest(word, candidates) : "";

    public void Error(int line, string message) => Report(ProblemLevel.Error, line, message);

    public void Report(ProblemLevel level, int line, string message, bool isDetail = false)
    {
        isDetail |= _isInDetail;
        var isError = level == ProblemLevel.Error;
        var isErrorInShape = isError && !isDetail;

        // The first error of each kind is listed even when lesser problems have filled the list.
        var isFirstOfKind = (isError && !HasErrors) || (isErrorInShape && !_hasErrorInShape);
        if (_problems.Count < MaxProblems || isFirstOfKind)
        {
            _problems.Add(new(level, file, line, message) { IsDetail = isDetail });
        }

        HasErrors |= isError;
        _hasErrorInShape |= isErrorInShape;
    }

    /// <summary>Reads guards, actions or data. Whatever is wrong with them, the chart can still be drawn.</summary>
    public T ReadDetail<T>(Func<T> read)
    {
        var wasInDetail = _isInDetail;
        _isInDetail = true;
        var detail = read();
        _isInDetail = wasInDetail;
        return detail;
    }

    public ChartException Fatal(int line, string message) => new([new(ProblemLevel.Error, file, line, message)]);

    /// <summary>Numbers the states, fills in what was left to defaults, and runs the checks.</summary>
    public ChartDefinition Finish()
    {
        States.Clear();
        Number(Root);
        foreach (var state in States)
        {
            if (state.IsCompound)
            {
                state.Initial ??= Towards(state, state.Children[0]);
            }

            // SCXML and XState 4 take the first rule that matches, so their rules stay as they were read.
            if (dialect == Dialect.XState && !IsXState4)
            {
                SortAsXStateDoes(state.Transitions);
            }
        }

        foreach (var history in States.Where(state => state.IsHistory))
        {
            history.Initial ??= DefaultOf(history);
        }

        ChartChecks.Run(this);
        return this;
    }

    private static Transition Towards(StateNode source, StateNode target) =>
        new(source, source.Line) { IsImplied = true, Targets = { target } };

    /// <summary>Where a history state with no default of its own leads while it remembers nothing.</summary>
    private static Transition DefaultOf(StateNode history)
    {
        var parent = history.Parent!;
        if (parent.Initial is { } initial && !initial.Targets.Contains(history))
        {
            return initial;
        }

        return Towards(history, parent.IsCompound ? parent.Children[0] : parent);
    }

    /// <summary>XState tries an exact type first, then wildcards from the longest.</summary>
    private static void SortAsXStateDoes(List<Transition> rules)
    {
        List<Transition> sorted = [.. rules.OrderByDescending(Specificity)];
        rules.Clear();
        rules.AddRange(sorted);
    }

    private static int Specificity(Transition rule) =>
        rule.Events is [{ IsPrefix: true } wildcard] ? wildcard.Text.Length : int.MaxValue;

    private void RequireRoomFor(StateNode state)
    {
        if (States.Count >= MaxStates)
        {
            throw Fatal(state.Line, $"the chart has more than the limit of {MaxStates} states.");
        }

        if (state.Depth > MaxDepth)
        {
            throw Fatal(state.Line, $"states are nested deeper than the limit of {MaxDepth}.");
        }
    }

    private void RegisterName(StateNode state)
    {
        if (_byName.TryGetValue(state.Name, out var first))
        {
            var where = first.Line > 0 ? $"; the first is on line {first.Line}" : "";
            Error(state.Line, $"there are two states named {Text.Quote(state.Name)}{where}.");
            return;
        }

        _byName.Add(state.Name, state);
    }

    /// <summary>Lists a state and its descendants in <see cref="States"/>, and tells each its place there.</summary>
    private void Number(StateNode state)
    {
        state.Order = States.Count;
        States.Add(state);
        foreach (var history in state.Histories)
        {
            Number(history);
        }

        foreach (var child in state.Children)
        {
            Number(child);
        }

        state.LastOrder = States.Count - 1;
    }
}
