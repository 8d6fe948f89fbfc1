using System.Text;
using System.Text.RegularExpressions;

namespace Lifecycle.Charts.Reading;

/// <summary>Tells how a text file is encoded, for every reader of charts and events.</summary>
internal static partial class TextEncodings
{
    public static Encoding Utf8 { get; } = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    /// <summary>What a file is taken for that has no mark and is not UTF-8.</summary>
    public static Encoding Windows1252 { get; } = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>The encoding that a file's first bytes show, by a byte-order mark or by UTF-16's zeros, and the length of the mark.</summary>
    public static (Encoding? Encoding, int MarkLength) FromStart(ReadOnlySpan<byte> start) => start switch
    {
        [0xef, 0xbb, 0xbf, ..] => (Utf8, 3),
        [0xff, 0xfe, 0, 0, ..] => (new UTF32Encoding(false, false, true), 4),
        [0, 0, 0xfe, 0xff, ..] => (new UTF32Encoding(true, false, true), 4),
        [0xff, 0xfe, ..] => (new UnicodeEncoding(false, false, true), 2),
        [0xfe, 0xff, ..] => (new UnicodeEncoding(true, false, true), 2),
        [not 0, 0, not 0, 0, ..] => (new UnicodeEncoding(false, false, true), 0),
        [0, not 0, 0, not 0, ..] => (new UnicodeEncoding(true, false, true), 0),
        _ => (null, 0),
    };

    /// <exception cref="DecoderFallbackException">The bytes do not fit the encoding that their mark names.</exception>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        var (marked, skip) = FromStart(bytes);
        return (marked ?? (System.Text.Unicode.Utf8.IsValid(bytes) ? Utf8 : DeclaredInXml(bytes) ?? Windows1252)).GetString(bytes[skip..]);
    }

    private static Encoding? DeclaredInXml(ReadOnlySpan<byte> bytes) =>
        XmlDeclaration().Match(Encoding.Latin1.GetString(bytes[..Math.Min(bytes.Length, 200)])) is { Success: true } match
            ? CodePagesEncodingProvider.Instance.GetEncoding(match.Groups[1].Value)
            : null;

    [GeneratedRegex("""^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)""")]
    private static partial Regex XmlDeclaration();
}
