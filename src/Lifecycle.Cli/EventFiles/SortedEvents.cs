using System.Text;
using Lifecycle.Charts.Reading;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli.EventFiles;

/// <summary>
/// A whole event file, checked to its last row before any of it is used, and sorted by lifecycle and time.
/// </summary>
internal sealed class SortedEvents(EventSorter sorter, IReadOnlyList<string> notes) : IDisposable
{
    public long Count => sorter.Count;

    public DateTimeOffset Latest => sorter.Latest;

    /// <summary>What was assumed in reading it.</summary>
    public IReadOnlyList<string> Notes => notes;

    /// <summary>
    /// Reads the file. It reads it again if a later row shows that its encoding or its dates were taken wrongly.
    /// </summary>
    /// <exception cref="InputException">The file cannot be used.</exception>
    public static SortedEvents Read(
        string path, EventFileOptions options, ProgressBar? bar = null, CancellationToken cancellationToken = default)
    {
        using var file = InputFile.Open(path);
        bar ??= ProgressBar.Hidden;
        bar.OutOf(file.Length);
        var encoding = file.MarkedEncoding ?? options.Encoding ?? TextEncodings.Utf8;
        List<string> notes = [];
        while (true)
        {
            var reader = new EventReader(file, encoding, options);
            try
            {
                var sorter = ReadAndSort(reader, file, bar, cancellationToken);
                if (!reader.Times.GuessedWrongly)
                {
                    return new SortedEvents(sorter, [.. notes, .. reader.Notes()]);
                }

                sorter.Dispose();
                options = options with { DateOrder = DateOrder.DayFirst };
            }
            catch (DecoderFallbackException)
            {
                encoding = EncodingInPlaceOf(encoding, file, options);
                notes.Add(
                    "Read the file as Windows-1252, since it is not UTF-8. "
                    + "If it is something else, say so with --encoding.");
            }
            catch (InvalidDataException)
            {
                throw new InputException($"{file.Name}: the gzip file is damaged or cut short.");
            }
        }
    }

    public IEnumerable<LifecycleEvent> InOrder() => sorter.InOrder();

    public void Dispose() => sorter.Dispose();

    /// <summary>Makes one pass over the file. The caller owns the sorter that it returns.</summary>
    private static EventSorter ReadAndSort(
        EventReader reader, InputFile file, ProgressBar bar, CancellationToken cancellationToken)
    {
        var sorter = new EventSorter();
        try
        {
            foreach (var e in reader.Read())
            {
                cancellationToken.ThrowIfCancellationRequested();
                sorter.Add(e);
                bar.Report(file.Position);
            }

            RequireClearTimes(reader.Times, file.Name);
            return sorter;
        }
        catch
        {
            sorter.Dispose();
            throw;
        }
    }

    private static void RequireClearTimes(TimeParser times, string file)
    {
        if (times.LooksLikeSpreadsheetDays)
        {
            throw new InputException(
                $"{file}: the times look like a spreadsheet's day numbers. "
                + "Format that column as a date and time, and save again.");
        }

        if (times.FirstGuess is { } guess && times.Order == DateOrder.Unknown)
        {
            throw new InputException(
                file,
                guess.Line,
                $"{Text.Quote(guess.Text)} could be day first or month first, and no other row shows which. "
                + "Say which with --date-order day-first or --date-order month-first.");
        }
    }

    /// <summary>Falls back on Windows-1252, but only where UTF-8 was a guess that the file does not bear out.</summary>
    private static Encoding EncodingInPlaceOf(Encoding failed, InputFile file, EventFileOptions options)
    {
        if (!ReferenceEquals(failed, TextEncodings.Utf8))
        {
            throw new InputException(
                $"{file.Name}: the file is not valid {failed.WebName}. It may have been cut short.");
        }

        var (line, isMixed) = file.FindBadUtf8();
        var wasDeclared = file.MarkedEncoding is not null || options.Encoding is not null;
        if (isMixed || wasDeclared)
        {
            throw new InputException(
                file.Name,
                line,
                "this row is not UTF-8, although the rest of the file is. "
                + "Save it all in one encoding, or name one with --encoding.");
        }

        return TextEncodings.Windows1252;
    }
}
