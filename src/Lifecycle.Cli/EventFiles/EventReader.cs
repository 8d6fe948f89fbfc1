using System.Text;
using System.Text.Json;
using Lifecycle.Charts.Reading;
using Lifecycle.Cli.Output;

namespace Lifecycle.Cli.EventFiles;

/// <summary>One pass over an event file: its rows as checked events, in file order.</summary>
internal sealed class EventReader(InputFile file, Encoding encoding, EventFileOptions options)
{
    private const int MaxJsonShapes = 16;
    private const char ByteOrderMark = '\ufeff';

    private static readonly LifecycleLimits Limits = new();

    private readonly EventNames _eventNames = new(options.KnownEvents);

    public TimeParser Times { get; } = new(options);

    /// <summary>What was assumed, once the pass is over.</summary>
    public List<string> Notes()
    {
        List<string> notes = [.. _eventNames.Notes];
        if (Times.Repeated > 0)
        {
            var times = Tables.Count(Times.Repeated, "time");
            notes.Add($"Took {times} in the hour that {options.Zone.Id} has twice for its first pass.");
        }

        return notes;
    }

    /// <exception cref="InputException">A row is broken.</exception>
    /// <exception cref="DecoderFallbackException">The file is not in this encoding.</exception>
    public IEnumerable<LifecycleEvent> Read()
    {
        var start = ReadStart();
        if (start.Contains('\0', StringComparison.Ordinal))
        {
            throw new InputException(
                $"{file.Name}: this is not a text file. Events come as CSV, JSON Lines or a JSON array.");
        }

        if (LooksLikeJson(start))
        {
            return ReadJsonRows().Select(ToEvent);
        }

        return ReadCsvRows(start).Select(ToEvent);
    }

    private string ReadStart()
    {
        var buffer = new char[CsvRows.SniffLength];
        var length = file.OpenText(encoding).ReadBlock(buffer);
        return new string(buffer, 0, length);
    }

    private static bool LooksLikeJson(string start)
    {
        var text = start.AsSpan().TrimStart().TrimStart(ByteOrderMark);
        if (text is ['[', .. var rest])
        {
            // A CSV header may open with a bracket too, so what follows it decides.
            return rest.TrimStart() is [] or ['{' or ']' or '[', ..];
        }

        return text is ['{', ..];
    }

    private IEnumerable<Row> ReadCsvRows(string start)
    {
        var header = CsvRows.FindHeader(start, names => new Columns(names, options).Found)
            ?? throw new InputException(
                $"{file.Name}: there is no header. The first row names the columns, such as subject,type,time.");
        var columns = RequireColumns(header.Names, header.Line, "column");
        using var rows = CsvRows.Read(file.OpenText(encoding), header).GetEnumerator();
        while (MoveToNextCsvRow(rows))
        {
            yield return new CsvRow(rows.Current.Line, columns, rows.Current.Cells, header.Separator);
        }
    }

    private bool MoveToNextCsvRow<T>(IEnumerator<T> rows)
    {
        try
        {
            return rows.MoveNext();
        }
        catch (CsvException error)
        {
            throw new InputException(file.Name, error.Line, error.Message);
        }
    }

    private IEnumerable<Row> ReadJsonRows()
    {
        // Rows of a few shapes may take turns, and working out a shape's columns costs more than reading a row.
        List<Columns> shapes = [];
        foreach (var (line, row) in new JsonRows(file.OpenText(encoding), file.Name).Read())
        {
            var keys = KeysOf(row, line);
            var columns = shapes.Find(shape => shape.Names.SequenceEqual(keys));
            if (columns is null)
            {
                columns = RequireColumns(keys, line, "key");
                shapes = [columns, .. shapes.Take(MaxJsonShapes - 1)];
            }

            yield return new JsonRow(line, columns, [.. row.EnumerateObject().Select(member => member.Value)]);
        }
    }

    private string[] KeysOf(JsonElement row, long line)
    {
        try
        {
            return row.EnumerateObject().Select(member => member.Name).ToArray();
        }
        catch (Exception error) when (ProblemInRow(error) is { } problem)
        {
            throw new InputException(file.Name, line, problem);
        }
    }

    private Columns RequireColumns(string[] names, long line, string noun)
    {
        var columns = new Columns(names, options);
        if (columns.Problem(options, noun) is { } problem)
        {
            throw new InputException(file.Name, line, problem);
        }

        return columns;
    }

    private LifecycleEvent ToEvent(Row row)
    {
        try
        {
            var e = ReadEvent(row);
            CheckLimits(e);
            return e;
        }
        catch (Exception error) when (ProblemInRow(error) is { } problem)
        {
            throw new InputException(file.Name, row.Line, problem);
        }
    }

    /// <summary>What an error says about the row that was being read, or null if the row is not its cause.</summary>
    private static string? ProblemInRow(Exception error) => error switch
    {
        FormatException => error.Message,
        InvalidOperationException or ArgumentException => "this row holds half of a Unicode character.",
        _ => null,
    };

    private LifecycleEvent ReadEvent(Row row)
    {
        var columns = row.Columns;
        var subject = row.RequiredText(columns.Subject);
        var writtenType = row.RequiredText(columns.Type);
        string? writtenTime = null;
        if (columns.Time != Columns.None)
        {
            writtenTime = row.RequiredText(columns.Time).Trim();
        }

        var type = _eventNames.Match(writtenType);
        var data = row.Data();
        var time = ReadTime(row, writtenTime);
        return new LifecycleEvent(subject, type, data)
        {
            Time = time,
            Id = row.Text(columns.Id),
            Source = row.Text(columns.Source),
            Epoch = row.WholeNumber(columns.Epoch) ?? 0,
            Sequence = row.WholeNumber(columns.Sequence),
        };
    }

    /// <summary>Reads a row's time, joined to its date if that has a column of its own.</summary>
    private DateTimeOffset ReadTime(Row row, string? time)
    {
        if (time is null)
        {
            return DateTimeOffset.MinValue;
        }

        var date = row.Text(row.Columns.Date);
        if (date is not null && StartsWithHour(time))
        {
            return Times.Parse($"{date} {time}", row.Line);
        }

        return Times.Parse(time, row.Line);
    }

    private static bool StartsWithHour(string time) => time.IndexOf(':', StringComparison.Ordinal) is 1 or 2;

    private static void CheckLimits(LifecycleEvent e)
    {
        if (Limits.Check(e) is { } refusal)
        {
            // The message follows the file's name and the line, so it starts in lower case.
            throw new FormatException(char.ToLowerInvariant(refusal.Message[0]) + refusal.Message[1..]);
        }
    }
}
