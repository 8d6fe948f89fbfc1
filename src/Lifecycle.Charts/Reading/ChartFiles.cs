using System.Security.Cryptography;
using System.Text;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;

namespace Lifecycle.Charts.Reading;

/// <summary>
/// Reads a chart file of any format into a definition.
/// A problem that does not stop the reading is listed in the definition, and any other is thrown.
/// </summary>
internal static class ChartFiles
{
    public const int MaxBytes = 4 << 20;
    public const int MaxMebibytes = MaxBytes >> 20;

    private const int FingerprintLength = 32;
    private const char ByteOrderMark = '\ufeff';
    private const char DosEndOfFile = '\u001a';

    private static readonly OrderedDictionary<string, string> Formats = new(StringComparer.OrdinalIgnoreCase)
    {
        [".json"] = "json",
        [".jsonc"] = "json",
        [".yaml"] = "yaml",
        [".yml"] = "yaml",
        [".scxml"] = "scxml",
        [".xml"] = "scxml",
        [".csv"] = "csv",
        [".tsv"] = "csv",
    };

    /// <summary>
    /// Whether a file in a folder of charts is one.
    /// Hidden files and schemas are not, and nor is a CSV file with other columns, such as one of events.
    /// </summary>
    public static bool IsChart(string path)
    {
        if (Path.GetFileName(path).StartsWith('.') || path.EndsWith(".schema.json", StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        var format = FormatByExtension(path);
        if (format == "csv")
        {
            return new FileInfo(path).Length <= MaxBytes && TableReader.IsTable(ReadText(path));
        }

        return format is not null;
    }

    /// <exception cref="ChartException">The file cannot be read as a chart at all.</exception>
    public static ChartDefinition Read(string path, ChartBindings bindings) => Parse(ReadText(path), path, bindings);

    /// <exception cref="ChartException">The file cannot be read.</exception>
    public static string ReadText(string path)
    {
        try
        {
            // Read by count and not by length, which a pipe does not have.
            using var file = File.OpenRead(path);
            var bytes = GC.AllocateUninitializedArray<byte>(BufferSizeFor(file));
            var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            if (length > MaxBytes)
            {
                throw TooLarge(path);
            }

            return TextEncodings.Decode(bytes.AsSpan(0, length));
        }
        catch (Exception error) when (IsFailureToRead(error, path))
        {
            throw Fatal(path, WhyUnreadable(error, path));
        }
    }

    /// <exception cref="ChartException">The text cannot be read as a chart at all.</exception>
    public static ChartDefinition Parse(
        string text, string file, ChartBindings bindings, Edition edition = Edition.Latest)
    {
        if (text.Length > MaxBytes)
        {
            throw TooLarge(file);
        }

        text = Normalized(text);
        if (string.IsNullOrWhiteSpace(text))
        {
            throw Fatal(file, "the file is empty.");
        }

        var format = FormatByExtension(file) ?? FormatByFirstCharacter(text);
        if (format is null)
        {
            var extensions = string.Join(", ", Formats.Keys);
            throw Fatal(file, $"the kind of chart is not known. Give the file one of the extensions {extensions}.");
        }

        var chart = new ChartDefinition(file, format == "scxml" ? Dialect.Scxml : Dialect.XState);
        var meaning = format switch
        {
            "scxml" => ScxmlReader.Read(text, chart),
            "csv" => TableReader.Read(text, chart),
            "yaml" => XStateReader.Read(YamlTree.Read(text, chart), chart, bindings, edition),
            _ => XStateReader.Read(JsonTree.Read(text, chart), chart, bindings, edition),
        };
        if (chart.IsXState4)
        {
            chart.ReadAsFirstEdition = () => Parse(text, file, bindings, Edition.First);
        }

        // With bindings, some of the chart is C#, and the file does not give it whole.
        if (bindings.IsEmpty)
        {
            chart.Source = new(format, text, FingerprintOf(meaning));
        }

        return chart.Finish();
    }

    /// <summary>One byte more than is expected, so that a file past the limit shows itself.</summary>
    private static int BufferSizeFor(FileStream file)
    {
        if (file.CanSeek && file.Length > 0)
        {
            return (int)Math.Min(file.Length, MaxBytes) + 1;
        }

        return MaxBytes + 1;
    }

    private static bool IsFailureToRead(Exception error, string path) =>
        error is IOException or UnauthorizedAccessException or DecoderFallbackException
        || (error is ArgumentException && path.Length == 0);

    private static string WhyUnreadable(Exception error, string path)
    {
        var isEmptyPath = error is ArgumentException and not DecoderFallbackException;
        if (isEmptyPath || error is FileNotFoundException or DirectoryNotFoundException)
        {
            return "there is no such file.";
        }

        if (Directory.Exists(path))
        {
            return "this is a folder, not a chart file.";
        }

        return $"the file cannot be read: {error.Message}";
    }

    /// <summary>The text without the marks that editors leave at its ends, and with one kind of line end.</summary>
    private static string Normalized(string text) => text
        .TrimStart(ByteOrderMark)
        .TrimEnd(DosEndOfFile)
        .Replace("\r\n", "\n", StringComparison.Ordinal)
        .Replace('\r', '\n');

    private static string? FormatByExtension(string file) => Formats.GetValueOrDefault(Path.GetExtension(file));

    private static string? FormatByFirstCharacter(string text) => text.AsSpan().TrimStart() switch
    {
        ['{' or '[' or '/', ..] => "json",
        ['<', ..] => "scxml",
        _ => null,
    };

    /// <summary>Stores keep this, so neither it nor the meaning that a reader gives for a file may change.</summary>
    private static string FingerprintOf(string meaning)
    {
        var hash = SHA256.HashData(Encoding.UTF8.GetBytes(meaning));
        return Convert.ToHexStringLower(hash)[..FingerprintLength];
    }

    private static ChartException TooLarge(string file) =>
        Fatal(file, $"the file is larger than the limit of {MaxMebibytes} MiB for a chart.");

    private static ChartException Fatal(string file, string message) =>
        new([new(ProblemLevel.Error, file, 0, message)]);
}
