using System.IO.Compression;
using System.Text;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Cli.EventFiles;

/// <summary>A file, a pipe or standard input as text that can be read more than once, gzipped or not.</summary>
internal sealed class InputFile : IDisposable
{
    private const string StandardInput = "-";
    private const int SignatureLength = 4;
    private const int BufferSize = 64 * 1_024;
    private const char ReplacementCharacter = '\ufffd';

    // A code page's text passes for UTF-8 only now and then, by chance: at most once for so many times that it fails.
    private const int FailuresPerChancePass = 10;

    private readonly FileStream _file;
    private readonly bool _isGzipped;
    private readonly int _markLength;

    private InputFile(string name, FileStream file)
    {
        Name = name;
        _file = file;
        _isGzipped = IsGzip(ReadSignature(_file));

        var signature = ReadSignature(OpenBytes());
        (MarkedEncoding, _markLength) = TextEncodings.FromStart(signature);
        if (IsZip(signature) || IsOldSpreadsheet(signature))
        {
            throw new InputException(
                $"{name}: this is a spreadsheet or a zip archive. Save the sheet as CSV, or unpack the archive.");
        }
    }

    public string Name { get; }

    /// <summary>The encoding that the file's first bytes show, if they do.</summary>
    public Encoding? MarkedEncoding { get; }

    public long Length => _file.Length;

    public long Position => _file.Position;

    public static InputFile Open(string path)
    {
        var name = path == StandardInput ? "standard input" : path;
        FileStream? file = null;
        try
        {
            file = OpenSeekable(path);
            return new(name, file);
        }
        catch (Exception error)
        {
            file?.Dispose();
            if (WhyUnreadable(path, error) is { } reason)
            {
                throw new InputException($"{path}: {reason}");
            }

            throw;
        }
    }

    /// <summary>The text from its start. Only the reader that was opened last may be used.</summary>
    public TextReader OpenText(Encoding encoding)
    {
        var bytes = OpenBytes();
        Span<byte> mark = stackalloc byte[_markLength];
        bytes.ReadExactly(mark);
        return new StreamReader(bytes, encoding, detectEncodingFromByteOrderMarks: false, BufferSize, leaveOpen: true);
    }

    /// <summary>
    /// For a file that is not valid UTF-8: the first line that is not, and whether other text in it is UTF-8
    /// beyond ASCII.
    /// </summary>
    public (long Line, bool IsMixed) FindBadUtf8()
    {
        using var text = OpenText(new UTF8Encoding(false, throwOnInvalidBytes: false));
        long line = 1;
        long firstBadLine = 0;
        long bad = 0;
        long goodBeyondAscii = 0;
        while (true)
        {
            var character = text.Read();
            if (character < 0)
            {
                return (firstBadLine, goodBeyondAscii * FailuresPerChancePass > bad);
            }

            if (character == '\n')
            {
                line++;
            }
            else if (character == ReplacementCharacter)
            {
                if (bad == 0)
                {
                    firstBadLine = line;
                }

                bad++;
            }
            else if (!char.IsAscii((char)character))
            {
                goodBeyondAscii++;
            }
        }
    }

    public void Dispose() => _file.Dispose();

    private static bool IsGzip(byte[] signature) => signature is [0x1f, 0x8b, ..];

    private static bool IsZip(byte[] signature) => signature is [(byte)'P', (byte)'K', 3, 4];

    private static bool IsOldSpreadsheet(byte[] signature) => signature is [0xd0, 0xcf, 0x11, 0xe0];

    private static byte[] ReadSignature(Stream stream)
    {
        var signature = new byte[SignatureLength];
        var length = stream.ReadAtLeast(signature, signature.Length, throwOnEndOfStream: false);
        return signature[..length];
    }

    private static FileStream OpenSeekable(string path)
    {
        if (path == StandardInput)
        {
            return Spool(Console.OpenStandardInput());
        }

        var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        if (!file.CanSeek)
        {
            return Spool(file);
        }

        return file;
    }

    private static string? WhyUnreadable(string path, Exception error) => error switch
    {
        FileNotFoundException or DirectoryNotFoundException or ArgumentException => "there is no such file.",
        UnauthorizedAccessException when Directory.Exists(path) => "this is a folder, not an event file.",
        IOException or UnauthorizedAccessException or InvalidDataException =>
            $"the file cannot be read: {error.Message}",
        _ => null,
    };

    /// <summary>Copies a stream that can be read only once to a scratch file, and closes it.</summary>
    private static FileStream Spool(Stream source)
    {
        using (source)
        {
            var file = ScratchFile.Create();
            var buffer = new byte[BufferSize];
            var count = source.Read(buffer);
            while (count > 0)
            {
                ScratchFile.Write(file, buffer.AsSpan(0, count));
                count = source.Read(buffer);
            }

            file.Position = 0;
            return file;
        }
    }

    private Stream OpenBytes()
    {
        _file.Position = 0;
        if (_isGzipped)
        {
            return new GZipStream(_file, CompressionMode.Decompress, leaveOpen: true);
        }

        return _file;
    }
}
