using System.IO.Compression;
using System.Text;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Cli.EventFiles;

/// <summary>A file, a pipe or standard input as text that can be read more than once, gzipped or not.</summary>
internal sealed class InputFile : IDisposable
{
    private readonly FileStream _file;
    private readonly bool _gzipped;
    private readonly int _markLength;

    private InputFile(string name, FileStream file)
    {
        (Name, _file) = (name, file);
        _gzipped = Start(_file) is [0x1f, 0x8b, ..];
        var start = Start(OpenBytes());
        (MarkedEncoding, _markLength) = TextEncodings.FromStart(start);
        if (start is [(byte)'P', (byte)'K', 3, 4] or [0xd0, 0xcf, 0x11, 0xe0])
        {
            throw new InputException($"{name}: this is a spreadsheet or a zip archive. Save the sheet as CSV, or unpack the archive.");
        }
    }

    public string Name { get; }

    /// <summary>The encoding that the file's first bytes show, if they do.</summary>
    public Encoding? MarkedEncoding { get; }

    public long Length => _file.Length;

    public long Position => _file.Position;

    public static InputFile Open(string path)
    {
        FileStream? file = null;
        try
        {
            file = path == "-" ? Spool(Console.OpenStandardInput()) : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
            file = file.CanSeek ? file : Spool(file);
            return new(path == "-" ? "standard input" : path, file);
        }
        catch (Exception error)
        {
            file?.Dispose();
            throw error switch
            {
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => new InputException($"{path}: there is no such file."),
                UnauthorizedAccessException when Directory.Exists(path) => new InputException($"{path}: this is a folder, not an event file."),
                IOException or UnauthorizedAccessException or InvalidDataException => new InputException($"{path}: the file cannot be read: {error.Message}"),
                _ => error,
            };
        }
    }

    /// <summary>The text from its start. Only the reader that was opened last may be used.</summary>
    public TextReader OpenText(Encoding encoding)
    {
        var bytes = OpenBytes();
        bytes.ReadExactly(stackalloc byte[_markLength]);
        return new StreamReader(bytes, encoding, detectEncodingFromByteOrderMarks: false, 64 * 1_024, leaveOpen: true);
    }

    /// <summary>For a file that is not valid UTF-8: the first line that is not, and whether other text in it is UTF-8 beyond ASCII.</summary>
    public (long Line, bool Mixed) FindBadUtf8()
    {
        using var text = OpenText(new UTF8Encoding(false, throwOnInvalidBytes: false));
        long line = 1, first = 0, bad = 0, good = 0;
        for (var c = text.Read(); c >= 0; c = text.Read())
        {
            line += c == '\n' ? 1 : 0;
            first = c == '\ufffd' && bad++ == 0 ? line : first;
            good += c is > 0x7f and not '\ufffd' ? 1 : 0;
        }

        // A code page's text passes for UTF-8 only now and then, by chance.
        return (first, good * 10 > bad);
    }

    public void Dispose() => _file.Dispose();

    private static byte[] Start(Stream stream)
    {
        var start = new byte[4];
        return start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
    }

    private static FileStream Spool(Stream source)
    {
        using (source)
        {
            var (file, buffer) = (ScratchFile.Create(), new byte[64 * 1_024]);
            while (source.Read(buffer) is > 0 and var count)
            {
                ScratchFile.Write(file, buffer.AsSpan(0, count));
            }

            file.Position = 0;
            return file;
        }
    }

    private Stream OpenBytes()
    {
        _file.Position = 0;
        return _gzipped ? new GZipStream(_file, CompressionMode.Decompress, leaveOpen: true) : _file;
    }
}
