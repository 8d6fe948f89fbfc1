using Lifecycle.Core.Values;
using nietras.SeparatedValues;

namespace Lifecycle.Charts.Reading;

/// <summary>A row of a CSV file is broken.</summary>
internal sealed class CsvException(int line, string message) : Exception(message)
{
    public int Line => line;
}

/// <summary>The header of a CSV file, and where it stands.</summary>
internal sealed record CsvHeader(string[] Names, char Separator, int Line);

/// <summary>Reads CSV as people and spreadsheets save it: any usual separator, a <c>sep=</c> line, a title, empty rows and padded cells.</summary>
internal static class CsvRows
{
    /// <summary>How much of a file's start <see cref="FindHeader"/> should be given.</summary>
    public const int SniffLength = 64 * 1_024;

    /// <summary>Finds the line and separator that look most like the header, or null if the text is empty.</summary>
    /// <param name="start">The start of the file.</param>
    /// <param name="score">How many of the wanted columns some names hold.</param>
    public static CsvHeader? FindHeader(string start, Func<string[], int> score)
    {
        var lines = start.Replace("\r\n", "\n", StringComparison.Ordinal).Split(['\n', '\r']).Take(100).ToArray();
        var declared = lines[0].Trim('"', ' ') is ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', var separator, ..] && ",;\t|:".Contains(separator, StringComparison.Ordinal) ? $"{separator}" : null;
        return lines.Index().Skip(declared is null ? 0 : 1)
            .SelectMany(_ => declared ?? ",;\t|", (line, separator) => new CsvHeader(Names(line.Item, separator), separator, line.Index + 1))
            .Where(header => header.Names.Length > 0)
            .OrderByDescending(header => score(header.Names)).ThenByDescending(header => header.Names.Length > 1).ThenBy(header => header.Line)
            .FirstOrDefault();
    }

    /// <summary>The rows under the header that are not empty, each with a cell for every column.</summary>
    /// <param name="text">The file, from its start.</param>
    /// <param name="header">Its header.</param>
    /// <exception cref="CsvException">A row is broken.</exception>
    public static IEnumerable<(int Line, string[] Cells)> Read(TextReader text, CsvHeader header)
    {
        for (var i = 0; i < header.Line; i++)
        {
            text.ReadLine();
        }

        var next = header.Line + 1;
        using var reader = Guarded(() => Options(header.Separator).From(text), next);
        while (Guarded(reader.MoveNext, next))
        {
            // Counted here, since the parser's count is one too high for a last row with no line end.
            var line = next;
            next += 1 + reader.Current.Span.Count('\n') + reader.Current.Span.Count('\r') - reader.Current.Span.Count("\r\n");
            var cells = Cells(reader.Current, header.Separator, line);
            var used = Array.FindLastIndex(cells, cell => cell.Length > 0 && cell != "\u001a") + 1;
            if (used > header.Names.Length)
            {
                throw new CsvException(line, $"this row has {used} cells, and the header has {header.Names.Length}. Put a cell that holds {Text.Quote($"{header.Separator}")} in quotes.");
            }

            // Files that were joined end to end repeat their header.
            if (used > 0 && !(used == header.Names.Length && cells[0].TrimStart('\ufeff') == header.Names[0] && cells.AsSpan(1, used - 1).SequenceEqual(header.Names.AsSpan(1))))
            {
                yield return (line, cells.Length == header.Names.Length ? cells : [.. cells.Take(used), .. Enumerable.Repeat("", header.Names.Length - used)]);
            }
        }
    }

    /// <summary>A column's name without its case, spaces and punctuation.</summary>
    public static string Plain(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    private static SepReaderOptions Options(char separator) => new(new Sep(separator)) { HasHeader = false, DisableColCountCheck = true };

    private static T Guarded<T>(Func<T> read, int line)
    {
        try
        {
            return read();
        }
        catch (NotSupportedException)
        {
            throw new CsvException(line, "this row is longer than the limit of 16 million characters. A quote in it may not be closed.");
        }
    }

    private static string[] Names(string line, char separator)
    {
        try
        {
            using var reader = Options(separator).FromText(line.TrimStart('\ufeff'));
            var names = reader.MoveNext() ? Cells(reader.Current, separator, 0) : [];
            return names[..(Array.FindLastIndex(names, name => name.Length > 0) + 1)];
        }
        catch (CsvException)
        {
            return [];
        }
    }

    private static string[] Cells(SepReader.Row row, char separator, int line)
    {
        var cells = new string[row.ColCount];
        for (var i = 0; i < cells.Length; i++)
        {
            var cell = row[i].Span.Trim();
            if (cell is ['"', .. var inner, '"'] && inner.Count('"') == 2 * inner.Count("\"\""))
            {
                cells[i] = inner.ToString().Replace("\"\"", "\"", StringComparison.Ordinal);
            }
            else if (cell.Contains('"') && (cell[0] == '"' || cell.ContainsAny(separator, '\n', '\r')))
            {
                // The parser takes any quote to open a quoted cell, so a stray one would swallow what follows it.
                throw new CsvException(line, $"a quote in cell {i + 1} is stray or not closed. Put the whole cell in quotes, and double each quote inside it.");
            }
            else
            {
                cells[i] = cell.ToString();
            }
        }

        return cells;
    }
}
