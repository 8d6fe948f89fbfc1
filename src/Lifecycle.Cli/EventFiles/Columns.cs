using Lifecycle.Charts.Reading;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli.EventFiles;

/// <summary>
/// Which columns of a file, or keys of a JSON row, hold which part of an event.
/// Each place is an index into <see cref="Names"/>, or <see cref="None"/>.
/// </summary>
internal sealed class Columns
{
    /// <summary>The place of a column that is not there. It is what a failed search of an array returns.</summary>
    public const int None = -1;

    private const int MaxNamesListed = 20;

    // These lists are in order of preference, without case, spaces or punctuation.
    private static readonly string[] Things =
    [
        "subject", "lifecycle", "entity", "device", "machine", "charger", "chargepoint", "robot", "server", "node",
        "host", "headset", "vehicle", "asset", "session", "case",
    ];

    private static readonly string[] Subjects =
    [
        "subject",
        .. Things.SelectMany(thing => new[] { $"{thing}id", thing }),
        "hostname", "serialnumber", "serial", "mac", "id",
    ];

    private static readonly string[] Types =
        ["event", "eventtype", "eventname", "type", "action", "activity", "trigger", "status"];

    private static readonly string[] CloudEventTypes = ["type", .. Types];

    private static readonly string[] Times =
    [
        "time", "timestamp", "eventtime", "datetime", "timeutc", "timestamputc", "ts", "occurredat", "createdat",
        "at", "when", "date",
    ];

    private readonly string[] _plainNames;

    public Columns(string[] names, EventFileOptions options)
    {
        Names = names;
        _plainNames = Array.ConvertAll(names, CsvRows.Plain);

        // A search passes over the columns that are taken, so those that the user named are taken first.
        Subject = Named(options.SubjectColumn);
        Type = Named(options.TypeColumn);
        Time = Named(options.TimeColumn);

        if (options.SubjectColumn is null)
        {
            Subject = FindSubject();
        }

        var isCloudEvents = HasPlainName(Subject, "subject");
        if (options.TypeColumn is null)
        {
            Type = Find(isCloudEvents ? CloudEventTypes : Types);
        }

        if (options.TimeColumn is null)
        {
            Time = Find(Times);
        }

        if (HasPlainName(Time, "time"))
        {
            Date = Find("date");
        }

        Data = Find("data", "payload", "eventdata");
        if (isCloudEvents)
        {
            Id = Find("id", "eventid");
            Source = Find("source");
            Epoch = Find("epoch");
            Sequence = Find("sequence");
        }
        else
        {
            Id = Find("eventid");
        }

        Extras = [.. Enumerable.Range(0, names.Length).Where(place => IsExtra(place, isCloudEvents))];
    }

    public string[] Names { get; }

    public int Subject { get; } = None;

    public int Type { get; } = None;

    public int Time { get; } = None;

    /// <summary>The date, where it has a column apart from the time of day.</summary>
    public int Date { get; } = None;

    public int Data { get; } = None;

    public int Id { get; } = None;

    public int Source { get; } = None;

    public int Epoch { get; } = None;

    public int Sequence { get; } = None;

    /// <summary>The other columns, which join the event's data.</summary>
    public int[] Extras { get; }

    /// <summary>How many of the three columns that every file needs are there.</summary>
    public int Found => new[] { Subject, Type, Time }.Count(place => place != None);

    /// <summary>Says which column is missing or doubled, or returns null.</summary>
    /// <param name="options">What the user said about the file.</param>
    /// <param name="noun">What the file's format calls a column.</param>
    public string? Problem(EventFileOptions options, string noun)
    {
        var problem = ProblemWith(Subject, "the lifecycle's id", "--subject-column", options.SubjectColumn, noun)
            ?? ProblemWith(Type, "the event's name", "--type-column", options.TypeColumn, noun);
        if (problem is not null)
        {
            return problem;
        }

        if (Time == None && options.TimeIsOptional && options.TimeColumn is null)
        {
            return null;
        }

        return ProblemWith(Time, "the time", "--time-column", options.TimeColumn, noun);
    }

    private string? ProblemWith(int place, string what, string flag, string? givenName, string noun)
    {
        if (place == None)
        {
            var list = $"The {noun}s are {string.Join(", ", Names.Take(MaxNamesListed).Select(Text.Quote))}.";
            if (givenName is null)
            {
                return $"no {noun} holds {what}. {list} Name it with {flag}.";
            }

            return $"there is no {noun} {Text.Quote(givenName)} for {flag}. {list}";
        }

        if (Names.Count(name => name == Names[place]) > 1)
        {
            return $"there are two {noun}s named {Text.Quote(Names[place])}. Rename the one that does not hold {what}.";
        }

        return null;
    }

    /// <summary>Prefers a well-known name, then the only column that is something's id, then a bare "id".</summary>
    private int FindSubject()
    {
        var wellKnown = Find(Subjects);
        if (wellKnown != None && !HasPlainName(wellKnown, "id"))
        {
            return wellKnown;
        }

        if (Names.Where(IsIdOfSomething).ToList() is [var only])
        {
            return Array.IndexOf(Names, only);
        }

        return wellKnown;
    }

    /// <summary>True of "pump_id", "Pump ID" or "pumpId", but not of "valid".</summary>
    private static bool IsIdOfSomething(string name)
    {
        if (CsvRows.Plain(name) is "id" or "eventid" or "rowid")
        {
            return false;
        }

        if (name is not [.., var before, 'i' or 'I', 'd' or 'D'])
        {
            return false;
        }

        var isCamelCase = char.IsLower(before) && name[^2] == 'I';
        return !char.IsLetter(before) || isCamelCase;
    }

    private bool IsExtra(int place, bool isCloudEvents)
    {
        var isEnvelope = isCloudEvents && _plainNames[place] is "specversion" or "datacontenttype";
        return Names[place].Length > 0 && !IsTaken(place) && !isEnvelope;
    }

    private bool IsTaken(int place) =>
        place == Subject || place == Type || place == Time || place == Date || place == Data
        || place == Id || place == Source || place == Epoch || place == Sequence;

    private bool HasPlainName(int place, string plainName) => place != None && _plainNames[place] == plainName;

    /// <summary>The column that the user named: exactly, or else without case, spaces or punctuation.</summary>
    private int Named(string? name)
    {
        if (name is null)
        {
            return None;
        }

        var exact = Array.IndexOf(Names, name);
        if (exact != None)
        {
            return exact;
        }

        var plainName = CsvRows.Plain(name);
        if (plainName.Length == 0)
        {
            return None;
        }

        return Array.IndexOf(_plainNames, plainName);
    }

    /// <summary>The column of the first of these plain names that is there and is not taken.</summary>
    private int Find(params string[] wanted)
    {
        foreach (var name in wanted)
        {
            var place = Array.IndexOf(_plainNames, name);
            if (place != None && !IsTaken(place))
            {
                return place;
            }
        }

        return None;
    }
}
