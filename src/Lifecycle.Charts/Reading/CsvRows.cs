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

/// <summary>
/// Reads CSV as people and spreadsheets save it: any usual separator, a <c>sep=</c> line, a title, empty rows and
/// padded cells.
/// </summary>
internal static class CsvRows
{
    /// <summary>How much of a file's start <see cref="FindHeader"/> should be given.</summary>
    public const int SniffLength = 64 * 1_024;

    private const int MaxHeaderLine = 100;
    private const string UsualSeparators = ",;\t|";
    private const string DeclarableSeparators = UsualSeparators + ":";
    private const char ByteOrderMark = '\ufeff';
    private const string DosEndOfFile = "\u001a";

    /// <summary>Finds the line and separator that look most like the header, or null if the text is empty.</summary>
    /// <param name="start">The start of the file.</param>
    /// <param name="score">How many of the wanted columns some names hold.</param>
    public static CsvHeader? FindHeader(string start, Func<string[], int> score)
    {
        var lines = start.Replace("\r\n", "\n", StringComparison.Ordinal).Split(['\n', '\r']);
        return PossibleHeaders([.. lines.Take(MaxHeaderLine)])
            .OrderByDescending(header => score(header.Names))
            .ThenByDescending(header => header.Names.Length > 1)
            .ThenBy(header => header.Line)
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

        var nextLine = header.Line + 1;
        using var reader = WithinRowLimit(() => Options(header.Separator).From(text), nextLine);
        while (WithinRowLimit(reader.MoveNext, nextLine))
        {
            // Counted here, since the parser's count is one too high for a last row with no line end.
            var line = nextLine;
            nextLine += 1 + CountLineEnds(reader.Current.Span);

            var cells = Cells(reader.Current, header.Separator, line);
            var used = Array.FindLastIndex(cells, cell => cell.Length > 0 && cell != DosEndOfFile) + 1;
            if (used > header.Names.Length)
            {
                throw TooManyCells(line, used, header);
            }

            if (used > 0 && !RepeatsHeader(cells, used, header.Names))
            {
                yield return (line, FitToColumns(cells, used, header.Names.Length));
            }
        }
    }

    /// <summary>A column's name without its case, spaces and punctuation.</summary>
    public static string Plain(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>Each line as each separator would split it, unless that gives no names.</summary>
    private static IEnumerable<CsvHeader> PossibleHeaders(string[] lines)
    {
        var declared = DeclaredSeparator(lines[0]);
        var separators = declared ?? UsualSeparators;
        var first = declared is null ? 0 : 1;
        for (var i = first; i < lines.Length; i++)
        {
            foreach (var separator in separators)
            {
                var names = Names(lines[i], separator);
                if (names.Length > 0)
                {
                    yield return new(names, separator, Line: i + 1);
                }
            }
        }
    }

    /// <summary>The separator that a line such as <c>sep=;</c> names, or null if it is no such line.</summary>
    private static string? DeclaredSeparator(string line)
    {
        if (line.Trim('"', ' ') is not ['s' or 'S', 'e' or 'E', 'p' or 'P', '=', var separator, ..])
        {
            return null;
        }

        return DeclarableSeparators.Contains(separator, StringComparison.Ordinal) ? $"{separator}" : null;
    }

    private static string[] Names(string line, char separator)
    {
        try
        {
            using var reader = Options(separator).FromText(line.TrimStart(ByteOrderMark));
            if (!reader.MoveNext())
            {
                return [];
            }

            var names = Cells(reader.Current, separator, line: 0);
            var used = Array.FindLastIndex(names, name => name.Length > 0) + 1;
            return names[..used];
        }
        catch (CsvException)
        {
            return [];
        }
    }

    private static SepReaderOptions Options(char separator) =>
        new(new Sep(separator)) { HasHeader = false, DisableColCountCheck = true };

    private static T WithinRowLimit<T>(Func<T> read, int line)
    {
        try
        {
            return read();
        }
        catch (NotSupportedException)
        {
            throw new CsvException(
                line,
                "this row is longer than the limit of 16 million characters. A quote in it may not be closed.");
        }
    }

    private static int CountLineEnds(ReadOnlySpan<char> row) => row.Count('\n') + row.Count('\r') - row.Count("\r\n");

    private static CsvException TooManyCells(int line, int used, CsvHeader header) => new(
        line,
        $"this row has {used} cells, and the header has {header.Names.Length}. "
        + $"Put a cell that holds {Text.Quote($"{header.Separator}")} in quotes.");

    /// <summary>Files that were joined end to end repeat their header.</summary>
    private static bool RepeatsHeader(string[] cells, int used, string[] names) =>
        used == names.Length
        && cells[0].TrimStart(ByteOrderMark) == names[0]
        && cells.AsSpan(1, used - 1).SequenceEqual(names.AsSpan(1));

    /// <summary>Adds or drops empty cells at a row's end, until there is one cell for each column.</summary>
    private static string[] FitToColumns(string[] cells, int used, int columns)
    {
        if (cells.Length == columns)
        {
            return cells;
        }

        return [.. cells.Take(used), .. Enumerable.Repeat("", columns - used)];
    }

    private static string[] Cells(SepReader.Row row, char separator, int line)
    {
        var cells = new string[row.ColCount];
        for (var i = 0; i < cells.Length; i++)
        {
            var cell = row[i].Span.Trim();
            if (IsWellQuoted(cell))
            {
                cells[i] = cell[1..^1].ToString().Replace("\"\"", "\"", StringComparison.Ordinal);
            }
            else if (HasStrayQuote(cell, separator))
            {
                throw new CsvException(
                    line,
                    $"a quote in cell {i + 1} is stray or not closed. "
                    + "Put the whole cell in quotes, and double each quote inside it.");
            }
            else
            {
                cells[i] = cell.ToString();
            }
        }

        return cells;
    }

    /// <summary>Whether a cell is in quotes, with each quote inside it doubled.</summary>
    private static bool IsWellQuoted(ReadOnlySpan<char> cell) =>
        cell is ['"', .. var inner, '"'] && inner.Count('"') == 2 * inner.Count("\"\"");

    /// <summary>The parser takes any quote to open a quoted cell, so a stray one would swallow what follows.</summary>
    private static bool HasStrayQuote(ReadOnlySpan<char> cell, char separator) =>
        cell.Contains('"') && (cell[0] == '"' || cell.ContainsAny(separator, '\n', '\r'));
}
