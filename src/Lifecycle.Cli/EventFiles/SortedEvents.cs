using System.Text;
using Lifecycle.Charts.Reading;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;

namespace Lifecycle.Cli.EventFiles;

/// <summary>A whole event file, checked to its last row before any of it is used, and sorted by lifecycle and time.</summary>
internal sealed class SortedEvents(EventSorter sorter, IReadOnlyList<string> notes) : IDisposable
{
    public long Count => sorter.Count;

    public DateTimeOffset Latest => sorter.Latest;

    /// <summary>What was assumed in reading it.</summary>
    public IReadOnlyList<string> Notes => notes;

    /// <summary>Reads the file, and reads it again if its end shows that its encoding or its dates were taken wrongly at its start.</summary>
    /// <exception cref="InputException">The file cannot be used.</exception>
    public static SortedEvents Read(string path, EventFileOptions options, ProgressBar? bar = null, CancellationToken cancellationToken = default)
    {
        using var file = InputFile.Open(path);
        bar?.OutOf(file.Length);
        var encoding = file.MarkedEncoding ?? options.Encoding ?? TextEncodings.Utf8;
        List<string> notes = [];
        while (true)
        {
            var (reader, sorter) = (new EventReader(file, encoding, options), new EventSorter());
            try
            {
                foreach (var e in reader.Read())
                {
                    cancellationToken.ThrowIfCancellationRequested();
                    sorter.Add(e);
                    bar?.Report(file.Position);
                }

                if (!GuessedWrongly(reader.Times, file.Name))
                {
                    var sorted = new SortedEvents(sorter, [.. notes, .. reader.Notes]);
                    sorter = null;
                    return sorted;
                }

                options = options with { DateOrder = DateOrder.DayFirst };
            }
            catch (DecoderFallbackException)
            {
                encoding = Instead(encoding, file, options);
                notes.Add("Read the file as Windows-1252, since it is not UTF-8. If it is something else, say so with --encoding.");
            }
            catch (InvalidDataException)
            {
                throw new InputException($"{file.Name}: the gzip file is damaged or cut short.");
            }
            finally
            {
                sorter?.Dispose();
            }
        }
    }

    public IEnumerable<LifecycleEvent> InOrder() => sorter.InOrder();

    public void Dispose() => sorter.Dispose();

    private static bool GuessedWrongly(TimeParser times, string file) =>
        times.LooksLikeSpreadsheetDays ? throw new InputException($"{file}: the times look like a spreadsheet's day numbers. Format that column as a date and time, and save again.")
        : times is { FirstGuess: var (line, text), Order: DateOrder.Unknown }
            ? throw new InputException(file, line, $"{Text.Quote(text)} could be day first or month first, and no other row shows which. Say which with --date-order day-first or --date-order month-first.")
            : times is { FirstGuess: not null, Order: DateOrder.DayFirst };

    private static Encoding Instead(Encoding failed, InputFile file, EventFileOptions options)
    {
        if (!ReferenceEquals(failed, TextEncodings.Utf8))
        {
            throw new InputException($"{file.Name}: the file is not valid {failed.WebName}. It may have been cut short.");
        }

        var (line, mixed) = file.FindBadUtf8();
        return mixed || (file.MarkedEncoding ?? options.Encoding) is not null
            ? throw new InputException(file.Name, line, "this row is not UTF-8, although the rest of the file is. Save it all in one encoding, or name one with --encoding.")
            : TextEncodings.Windows1252;
    }
}
