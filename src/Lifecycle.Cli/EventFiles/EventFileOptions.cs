using System.CommandLine;
using System.Text;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli.EventFiles;

internal enum DateOrder
{
    Unknown,
    DayFirst,
    MonthFirst,
}

/// <summary>What the user said about an event file, beyond what it shows of itself.</summary>
internal sealed record EventFileOptions
{
    public string? SubjectColumn { get; init; }

    public string? TypeColumn { get; init; }

    public string? TimeColumn { get; init; }

    public TimeZoneInfo Zone { get; init; } = TimeZoneInfo.Utc;

    public DateOrder DateOrder { get; init; }

    public Encoding? Encoding { get; init; }

    /// <summary>Whether a file may have no times. Its events then all get the earliest time that there is.</summary>
    public bool TimeIsOptional { get; init; }

    /// <summary>The machine's event types, to which names that differ only in case are matched.</summary>
    public IReadOnlyList<string> KnownEvents { get; init; } = [];
}

/// <summary>The flags that give <see cref="EventFileOptions"/>.</summary>
internal sealed class EventFileFlags
{
    private readonly Option<string> _subject = new("--subject-column") { Description = "The column with the lifecycle's id." };
    private readonly Option<string> _type = new("--type-column") { Description = "The column with the event's name." };
    private readonly Option<string> _time = new("--time-column") { Description = "The column with the event's time." };
    private readonly Option<string> _zone = new("--time-zone") { Description = "The zone of times that name none, such as Europe/Berlin or +02:00. UTC by default." };
    private readonly Option<string> _order = new("--date-order") { Description = "How to read 03/04/2026, where the file does not show it." };
    private readonly Option<string> _encoding = new("--encoding") { Description = "The file's encoding, if it is not UTF-8, UTF-16 or Windows-1252." };

    public void AddTo(Command command)
    {
        foreach (var option in new[] { _subject, _type, _time, _zone, _order.AcceptOnlyFromAmong("day-first", "month-first"), _encoding })
        {
            command.Add(option);
        }
    }

    public EventFileOptions Read(ParseResult args) => new()
    {
        SubjectColumn = args.GetValue(_subject),
        TypeColumn = args.GetValue(_type),
        TimeColumn = args.GetValue(_time),
        Zone = args.GetValue(_zone) is { } zone ? Zone(zone) : TimeZoneInfo.Utc,
        DateOrder = args.GetValue(_order) switch { "day-first" => DateOrder.DayFirst, "month-first" => DateOrder.MonthFirst, _ => DateOrder.Unknown },
        Encoding = args.GetValue(_encoding) is { } encoding ? EncodingNamed(encoding) : null,
    };

    private static TimeZoneInfo Zone(string name) =>
        TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone) ? zone
        : TimeParser.Offset(name) is { } offset ? TimeZoneInfo.CreateCustomTimeZone(name, offset, name, name)
        : throw new InputException($"--time-zone: there is no zone {Text.Quote(name)}. Use a name such as Europe/Berlin, or an offset such as +02:00.");

    private static Encoding EncodingNamed(string name)
    {
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback)
                ?? Encoding.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException($"--encoding: there is no encoding {Text.Quote(name)}. Use a name such as windows-1251 or shift_jis.");
        }
    }
}
