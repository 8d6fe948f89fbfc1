using System.Globalization;
using System.Text;
using Lifecycle.Charts.Reading;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli.EventFiles;

/// <summary>One pass over an event file: its rows as checked events, in file order.</summary>
internal sealed class EventReader(InputFile file, Encoding encoding, EventFileOptions options)
{
    private static readonly LifecycleLimits Limits = new();

    private readonly HashSet<string> _known = [.. options.KnownEvents];
    private readonly ILookup<string, string> _knownInAnyCase = options.KnownEvents.ToLookup(name => name.Trim().Normalize(), StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, string> _matched = [];

    public TimeParser Times { get; } = new(options);

    /// <summary>What was assumed, once the pass is over.</summary>
    public IEnumerable<string> Notes =>
        _matched.Take(10).Select(pair => $"Read the event {Text.Quote(pair.Key)} as the chart's {Text.Quote(pair.Value)}.")
            .Concat(Times.Repeated > 0 ? [$"Took {Tables.Count(Times.Repeated, "time")} in the hour that {options.Zone.Id} has twice for its first pass."] : []);

    /// <exception cref="InputException">A row is broken.</exception>
    /// <exception cref="DecoderFallbackException">The file is not in this encoding.</exception>
    public IEnumerable<LifecycleEvent> Read()
    {
        var start = new char[CsvRows.SniffLength];
        var text = new string(start, 0, file.OpenText(encoding).ReadBlock(start));
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw new InputException($"{file.Name}: this is not a text file. Events come as CSV, JSON Lines or a JSON array.");
        }

        var first = text.AsSpan().TrimStart().TrimStart('\ufeff');
        var isJson = first is ['{', ..] || (first is ['[', .. var rest] && rest.TrimStart() is [] or ['{' or ']' or '[', ..]);
        return (isJson ? JsonEvents() : CsvEvents(text)).Select(ToEvent);
    }

    private IEnumerable<Row> CsvEvents(string start)
    {
        var header = CsvRows.FindHeader(start, names => new Columns(names, options).Found)
            ?? throw new InputException($"{file.Name}: there is no header. The first row names the columns, such as subject,type,time.");
        var columns = Checked(new(header.Names, options), header.Line, "column");
        using var rows = CsvRows.Read(file.OpenText(encoding), header).GetEnumerator();
        while (Next())
        {
            yield return new CsvRow(rows.Current.Line, columns, rows.Current.Cells, header.Separator);
        }

        bool Next()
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
    }

    private IEnumerable<Row> JsonEvents()
    {
        // Rows of a few shapes may take turns, and working out a shape's columns costs more than reading a row.
        List<Columns> shapes = [];
        foreach (var (line, row) in new JsonRows(file.OpenText(encoding), file.Name).Read())
        {
            var names = At(line, () => row.EnumerateObject().Select(member => member.Name).ToArray());
            if (shapes.Find(shape => shape.Names.SequenceEqual(names)) is not { } columns)
            {
                shapes = [columns = Checked(new(names, options), line, "key"), .. shapes.Take(15)];
            }

            yield return new JsonRow(line, columns, [.. row.EnumerateObject().Select(member => member.Value)]);
        }
    }

    private Columns Checked(Columns columns, long line, string noun) =>
        columns.Problem(options, noun) is { } problem ? throw new InputException(file.Name, line, problem) : columns;

    private T At<T>(long line, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is FormatException or InvalidOperationException or ArgumentException)
        {
            throw new InputException(file.Name, line, error is FormatException ? error.Message : "this row holds half of a Unicode character.");
        }
    }

    private LifecycleEvent ToEvent(Row row) => At(row.Line, () =>
    {
        var columns = row.Columns;
        var (subject, type, time) = (Required(columns.Subject), Required(columns.Type), columns.Time < 0 ? null : Required(columns.Time).Trim());
        var e = new LifecycleEvent(subject, Match(type), row.Data())
        {
            Time = time is null ? DateTimeOffset.MinValue : Times.Parse(row.Text(columns.Date) is { } date && time.IndexOf(':', StringComparison.Ordinal) is 1 or 2 ? $"{date} {time}" : time, row.Line),
            Id = row.Text(columns.Id),
            Source = row.Text(columns.Source),
            Epoch = Whole(columns.Epoch) ?? 0,
            Sequence = Whole(columns.Sequence),
        };
        return Limits.Check(e) is { } refusal ? throw new FormatException(char.ToLowerInvariant(refusal.Message[0]) + refusal.Message[1..]) : e;

        string Required(int column) => row.Text(column) ?? throw new FormatException($"this row has no {Text.Quote(columns.Names[column])}.");

        long? Whole(int column) => row.Text(column) is not { } text ? null
            : long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number
            : throw new FormatException($"{Text.Quote(columns.Names[column])} must be a whole number from 0, not {Text.Quote(text)}.");
    });

    private string Match(string type)
    {
        if (_known.Contains(type) || _knownInAnyCase[type.Trim().Normalize()].ToList() is not [var known])
        {
            return type;
        }

        _ = _matched.Count < 100 && _matched.TryAdd(type, known);
        return known;
    }
}
