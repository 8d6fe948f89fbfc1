using Lifecycle.Charts;

namespace Lifecycle.Tests;

/// <summary>Steps a chart in memory, and says what each step did as "states: commands".</summary>
internal sealed class Player
{
    private readonly ManualClock _clock = new();
    private readonly List<string> _commands = [];

    public Player(string text, string file = "chart.json")
        : this(Chart.Parse(file.EndsWith(".json", StringComparison.Ordinal) ? Json(text) : text, file))
    {
    }

    public Player(Chart chart)
    {
        Runner = chart.Run(clock: _clock, keepJournal: true);
        _commands.AddRange(Runner.Started.Commands.Select(command => $"{command}"));
        Runner.Stepped += (_, step) => _commands.AddRange(step.Commands.Select(command => $"{command}"));
        Started = Report();
    }

    public Runner<ChartMode<JsonData>, ChartEvent, ChartCommand> Runner { get; }

    public string Started { get; }

    public JournalStep<ChartMode<JsonData>, ChartEvent, ChartCommand> Last => Runner.Journal[^1];

    /// <summary>Lets a test write JSON with single quotes, and JavaScript's strings with backticks.</summary>
    public static string Json(string text) => text.Replace('\'', '"');

    public static Player Scxml(string body, string attributes = "") => new($"<scxml xmlns='http://www.w3.org/2005/07/scxml' {attributes}>{body}</scxml>", "chart.scxml");

    public string Send(string type, string data = null)
    {
        Runner.Send(new(type, data is null ? default : JsonData.Parse(Json(data))));
        return Report();
    }

    public string Wait(int milliseconds)
    {
        _clock.Advance(TimeSpan.FromMilliseconds(milliseconds));
        Runner.FireDeadlines();
        return Report();
    }

    public string Take(object step) => step is int milliseconds ? Wait(milliseconds) : Send((string)step);

    private string Report()
    {
        var report = $"{string.Join(' ', Runner.Mode.States)}: {string.Join(' ', _commands)}".TrimEnd(':', ' ');
        _commands.Clear();
        return report.Replace('"', '\'');
    }
}
