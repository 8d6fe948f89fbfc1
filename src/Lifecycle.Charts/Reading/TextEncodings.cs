using System.Text;
using System.Text.RegularExpressions;

namespace Lifecycle.Charts.Reading;

/// <summary>Tells how a text file is encoded, for every reader of charts and events.</summary>
internal static partial class TextEncodings
{
    private const int XmlDeclarationBytes = 200;

    public static Encoding Utf8 { get; } =
        new UTF8Encoding(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true);

    /// <summary>What a file is taken for that has no mark and is not UTF-8.</summary>
    public static Encoding Windows1252 { get; } = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    /// <summary>
    /// The encoding that a file's first bytes show, by a byte-order mark or by UTF-16's zeros, and the length of the
    /// mark.
    /// </summary>
    public static (Encoding? Encoding, int MarkLength) FromStart(ReadOnlySpan<byte> start) => start switch
    {
        [0xef, 0xbb, 0xbf, ..] => (Utf8, 3),
        [0xff, 0xfe, 0, 0, ..] => (Utf32(bigEndian: false), 4),
        [0, 0, 0xfe, 0xff, ..] => (Utf32(bigEndian: true), 4),
        [0xff, 0xfe, ..] => (Utf16(bigEndian: false), 2),
        [0xfe, 0xff, ..] => (Utf16(bigEndian: true), 2),
        [not 0, 0, not 0, 0, ..] => (Utf16(bigEndian: false), 0),
        [0, not 0, 0, not 0, ..] => (Utf16(bigEndian: true), 0),
        _ => (null, 0),
    };

    /// <exception cref="DecoderFallbackException">The bytes do not fit the encoding that their mark names.</exception>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        var (marked, markLength) = FromStart(bytes);
        var encoding = marked ?? Guess(bytes);
        return encoding.GetString(bytes[markLength..]);
    }

    private static UnicodeEncoding Utf16(bool bigEndian) =>
        new(bigEndian, byteOrderMark: false, throwOnInvalidBytes: true);

    private static UTF32Encoding Utf32(bool bigEndian) =>
        new(bigEndian, byteOrderMark: false, throwOnInvalidCharacters: true);

    private static Encoding Guess(ReadOnlySpan<byte> bytes)
    {
        if (System.Text.Unicode.Utf8.IsValid(bytes))
        {
            return Utf8;
        }

        return DeclaredInXml(bytes) ?? Windows1252;
    }

    private static Encoding? DeclaredInXml(ReadOnlySpan<byte> bytes)
    {
        var start = Encoding.Latin1.GetString(bytes[..Math.Min(bytes.Length, XmlDeclarationBytes)]);
        var declaration = XmlDeclaration().Match(start);
        if (!declaration.Success)
        {
            return null;
        }

        return CodePagesEncodingProvider.Instance.GetEncoding(declaration.Groups[1].Value);
    }

    [GeneratedRegex("""^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)""")]
    private static partial Regex XmlDeclaration();
}
