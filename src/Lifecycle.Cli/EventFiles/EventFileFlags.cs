using System.CommandLine;
using System.Text;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli.EventFiles;

/// <summary>The flags that give <see cref="EventFileOptions"/>.</summary>
internal sealed class EventFileFlags
{
    private const string DayFirst = "day-first";
    private const string MonthFirst = "month-first";

    private readonly Option<string> _subject = new("--subject-column")
    {
        Description = "The column with the lifecycle's id.",
    };

    private readonly Option<string> _type = new("--type-column") { Description = "The column with the event's name." };

    private readonly Option<string> _time = new("--time-column") { Description = "The column with the event's time." };

    private readonly Option<string> _zone = new("--time-zone")
    {
        Description = "The zone of times that name none, such as Europe/Berlin or +02:00. UTC by default.",
    };

    private readonly Option<string> _order = new("--date-order")
    {
        Description = "How to read 03/04/2026, where the file does not show it.",
    };

    private readonly Option<string> _encoding = new("--encoding")
    {
        Description = "The file's encoding, if it is not UTF-8, UTF-16 or Windows-1252.",
    };

    public void AddTo(Command command)
    {
        _order.AcceptOnlyFromAmong(DayFirst, MonthFirst);
        command.Add(_subject);
        command.Add(_type);
        command.Add(_time);
        command.Add(_zone);
        command.Add(_order);
        command.Add(_encoding);
    }

    public EventFileOptions Read(ParseResult args) => new()
    {
        SubjectColumn = args.GetValue(_subject),
        TypeColumn = args.GetValue(_type),
        TimeColumn = args.GetValue(_time),
        Zone = ZoneNamed(args.GetValue(_zone)),
        DateOrder = OrderNamed(args.GetValue(_order)),
        Encoding = EncodingNamed(args.GetValue(_encoding)),
    };

    private static TimeZoneInfo ZoneNamed(string? name)
    {
        if (name is null)
        {
            return TimeZoneInfo.Utc;
        }

        if (TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone))
        {
            return zone;
        }

        if (TimePatterns.ReadOffset(name) is { } offset)
        {
            return TimeZoneInfo.CreateCustomTimeZone(name, offset, name, name);
        }

        throw new InputException(
            $"--time-zone: there is no zone {Text.Quote(name)}. "
            + "Use a name such as Europe/Berlin, or an offset such as +02:00.");
    }

    private static DateOrder OrderNamed(string? name) => name switch
    {
        DayFirst => DateOrder.DayFirst,
        MonthFirst => DateOrder.MonthFirst,
        _ => DateOrder.Unknown,
    };

    private static Encoding? EncodingNamed(string? name)
    {
        if (name is null)
        {
            return null;
        }

        var strictWriting = EncoderFallback.ExceptionFallback;
        var strictReading = DecoderFallback.ExceptionFallback;
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(name, strictWriting, strictReading)
                ?? Encoding.GetEncoding(name, strictWriting, strictReading);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException(
                $"--encoding: there is no encoding {Text.Quote(name)}. Use a name such as windows-1251 or shift_jis.");
        }
    }
}
