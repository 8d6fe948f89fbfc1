using System.Security.Cryptography;
using System.Text;
using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Reading;

/// <summary>Reads a chart file of any format into a definition, which holds whatever problems reading could go on after.</summary>
internal static class ChartFiles
{
    public const int MaxBytes = 4 << 20;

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

    /// <summary>Whether a file in a folder of charts is one. Hidden files and schemas are not, and nor is a CSV file with other columns, such as one of events.</summary>
    public static bool IsChart(string path) =>
        !Path.GetFileName(path).StartsWith('.') && !path.EndsWith(".schema.json", StringComparison.OrdinalIgnoreCase) && FormatOf(path) is { } format
        && (format != "csv" || (new FileInfo(path).Length <= MaxBytes && TableReader.IsTable(ReadText(path))));

    /// <exception cref="ChartException">The file cannot be read as a chart at all.</exception>
    public static ChartDefinition Read(string path, ChartBindings bindings) => Parse(ReadText(path), path, bindings);

    /// <exception cref="ChartException">The file cannot be read.</exception>
    public static string ReadText(string path)
    {
        try
        {
            // Read by count and not by length, which a pipe does not have.
            using var file = File.OpenRead(path);
            var bytes = GC.AllocateUninitializedArray<byte>(file.CanSeek && file.Length > 0 ? (int)Math.Min(file.Length, MaxBytes) + 1 : MaxBytes + 1);
            var length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            return length > MaxBytes ? throw TooLarge(path) : TextEncodings.Decode(bytes.AsSpan(0, length));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or DecoderFallbackException || (error is ArgumentException && path.Length == 0))
        {
            throw Fatal(path, error switch
            {
                FileNotFoundException or DirectoryNotFoundException or ArgumentException and not DecoderFallbackException => "there is no such file.",
                _ when Directory.Exists(path) => "this is a folder, not a chart file.",
                _ => $"the file cannot be read: {error.Message}",
            });
        }
    }

    /// <exception cref="ChartException">The text cannot be read as a chart at all.</exception>
    public static ChartDefinition Parse(string text, string file, ChartBindings bindings)
    {
        if (text.Length > MaxBytes)
        {
            throw TooLarge(file);
        }

        text = text.TrimStart('\ufeff').TrimEnd('\u001a').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        if (string.IsNullOrWhiteSpace(text))
        {
            throw Fatal(file, "the file is empty.");
        }

        var format = FormatOf(file) ?? text.AsSpan().TrimStart() switch { ['{' or '[' or '/', ..] => "json", ['<', ..] => "scxml", _ => null }
            ?? throw Fatal(file, $"the kind of chart is not known. Give the file one of the extensions {string.Join(", ", Formats.Keys)}.");
        var chart = new ChartDefinition(file, format == "scxml" ? Dialect.Scxml : Dialect.XState);
        var meaning = format switch
        {
            "scxml" => ScxmlReader.Read(text, chart),
            "csv" => TableReader.Read(text, chart),
            _ => XStateReader.Read(format == "yaml" ? YamlTree.Read(text, chart) : JsonTree.Read(text, chart), chart, bindings),
        };
        chart.Source = bindings.IsEmpty ? new(format, text, Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(meaning)))[..32]) : null;
        return chart.Finish();
    }

    private static string? FormatOf(string file) => Formats.GetValueOrDefault(Path.GetExtension(file));

    private static ChartException TooLarge(string file) => Fatal(file, $"the file is larger than the limit of {MaxBytes >> 20} MiB for a chart.");

    private static ChartException Fatal(string file, string message) => new([new(ProblemLevel.Error, file, 0, message)]);
}
