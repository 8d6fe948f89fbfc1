using Lifecycle.Core.Values;

namespace Lifecycle.Cli.EventFiles;

/// <summary>Matches a file's event names to the machine's, whatever their case and the spaces around them.</summary>
internal sealed class EventNames(IReadOnlyList<string> known)
{
    private const int MaxMatchesKept = 100;
    private const int MaxNotes = 10;

    private readonly HashSet<string> _exact = [.. known];
    private readonly ILookup<string, string> _inAnyCase = known.ToLookup(Tidy, StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, string> _matches = [];

    /// <summary>Tells of the first few names that were read as others.</summary>
    public IEnumerable<string> Notes => _matches
        .Take(MaxNotes)
        .Select(match => $"Read the event {Text.Quote(match.Key)} as the chart's {Text.Quote(match.Value)}.");

    /// <summary>The machine's name for an event, if exactly one fits. Otherwise the name stays as it is.</summary>
    public string Match(string name)
    {
        if (_exact.Contains(name))
        {
            return name;
        }

        if (_inAnyCase[Tidy(name)].ToList() is not [var match])
        {
            return name;
        }

        if (_matches.Count < MaxMatchesKept)
        {
            _matches.TryAdd(name, match);
        }

        return match;
    }

    private static string Tidy(string name) => name.Trim().Normalize();
}
