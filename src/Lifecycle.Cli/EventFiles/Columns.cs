using Lifecycle.Charts.Reading;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli.EventFiles;

/// <summary>Which columns of a file, or keys of a JSON row, hold which part of an event. A place of -1 means that there is none.</summary>
internal sealed class Columns
{
    // In order of preference, without case, spaces or punctuation.
    private static readonly string[] Things =
        ["subject", "lifecycle", "entity", "device", "machine", "charger", "chargepoint", "robot", "server", "node", "host", "headset", "vehicle", "asset", "session", "case"];

    private static readonly string[] Subjects = ["subject", .. Things.SelectMany(thing => new[] { $"{thing}id", thing }), "hostname", "serialnumber", "serial", "mac", "id"];
    private static readonly string[] Types = ["event", "eventtype", "eventname", "type", "action", "activity", "trigger", "status"];
    private static readonly string[] Times = ["time", "timestamp", "eventtime", "datetime", "timeutc", "timestamputc", "ts", "occurredat", "createdat", "at", "when", "date"];

    private readonly string[] _plain;

    public Columns(string[] names, EventFileOptions options)
    {
        (Names, _plain) = (names, Array.ConvertAll(names, CsvRows.Plain));
        (Subject, Type, Time) = (Named(options.SubjectColumn), Named(options.TypeColumn), Named(options.TimeColumn));
        Subject = options.SubjectColumn is null ? Find(Subjects) : Subject;
        if (options.SubjectColumn is null && (Subject < 0 || _plain[Subject] == "id") && names.Where(IsIdOfSomething).ToList() is [var only])
        {
            Subject = Array.IndexOf(names, only);
        }

        var cloudEvents = Subject >= 0 && _plain[Subject] == "subject";
        Type = options.TypeColumn is null ? Find(cloudEvents ? ["type", .. Types] : Types) : Type;
        Time = options.TimeColumn is null ? Find(Times) : Time;
        Date = Time >= 0 && _plain[Time] == "time" ? Find("date") : -1;
        Data = Find("data", "payload", "eventdata");
        Id = cloudEvents ? Find("id", "eventid") : Find("eventid");
        (Source, Epoch, Sequence) = cloudEvents ? (Find("source"), Find("epoch"), Find("sequence")) : (-1, -1, -1);
        Extras = [.. Enumerable.Range(0, names.Length).Where(i => names[i].Length > 0 && !IsTaken(i) && !(cloudEvents && _plain[i] is "specversion" or "datacontenttype"))];
    }

    public string[] Names { get; }

    public int Subject { get; } = -1;

    public int Type { get; } = -1;

    public int Time { get; } = -1;

    /// <summary>The date, where it has a column apart from the time of day.</summary>
    public int Date { get; } = -1;

    public int Data { get; } = -1;

    public int Id { get; } = -1;

    public int Source { get; } = -1;

    public int Epoch { get; } = -1;

    public int Sequence { get; } = -1;

    /// <summary>The other columns, which join the event's data.</summary>
    public int[] Extras { get; }

    /// <summary>How many of the three columns that every file needs are there.</summary>
    public int Found => (Subject >= 0 ? 1 : 0) + (Type >= 0 ? 1 : 0) + (Time >= 0 ? 1 : 0);

    /// <summary>Says which column is missing or doubled, or returns null.</summary>
    public string? Problem(EventFileOptions options, string noun)
    {
        foreach (var (place, what, flag, given) in new[]
        {
            (Subject, "the lifecycle's id", "--subject-column", options.SubjectColumn),
            (Type, "the event's name", "--type-column", options.TypeColumn),
            (Time, "the time", "--time-column", options.TimeColumn),
        })
        {
            var list = $"The {noun}s are {string.Join(", ", Names.Take(20).Select(Text.Quote))}.";
            if (place < 0)
            {
                if (flag == "--time-column" && options.TimeIsOptional && given is null)
                {
                    continue;
                }

                return given is null ? $"no {noun} holds {what}. {list} Name it with {flag}." : $"there is no {noun} {Text.Quote(given)} for {flag}. {list}";
            }

            if (Names.Count(name => name == Names[place]) > 1)
            {
                return $"there are two {noun}s named {Text.Quote(Names[place])}. Rename the one that does not hold {what}.";
            }
        }

        return null;
    }

    // "pump_id", "Pump ID" or "pumpId", but not "valid".
    private static bool IsIdOfSomething(string name) =>
        CsvRows.Plain(name) is not ("id" or "eventid" or "rowid") && name is [.., var before, var i and ('i' or 'I'), 'd' or 'D']
        && (!char.IsLetter(before) || (char.IsLower(before) && i == 'I'));

    private bool IsTaken(int i) => i == Subject || i == Type || i == Time || i == Date || i == Data || i == Id || i == Source || i == Epoch || i == Sequence;

    private int Named(string? name) =>
        name is null ? -1 : Array.IndexOf(Names, name) is >= 0 and var exact ? exact : CsvRows.Plain(name) is { Length: > 0 } plain ? Array.IndexOf(_plain, plain) : -1;

    private int Find(params string[] wanted) => wanted.Select(name => Array.IndexOf(_plain, name)).FirstOrDefault(i => i >= 0 && !IsTaken(i), -1);
}
