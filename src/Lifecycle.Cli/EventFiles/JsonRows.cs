using System.Text;
using System.Text.Json;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Cli.EventFiles;

/// <summary>
/// Reads the objects of JSON Lines or of a JSON array one at a time, each with its line, in a buffer of fixed size.
/// </summary>
internal sealed class JsonRows(TextReader text, string file)
{
    private const int MaxRowMebibytes = 1;
    private const int MaxRowBytes = MaxRowMebibytes << 20;
    private const int CharsPerFill = 64 * 1_024;
    private const int MaxBytesPerFill = 4 * CharsPerFill;
    private const int ByteOrderMarkLength = 3;
    private const byte DosEndOfFile = 0x1a;

    private static readonly JsonReaderOptions Lenient = new()
    {
        CommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
        MaxDepth = JsonData.MaxDepth + 1,
    };

    private readonly char[] _chars = new char[CharsPerFill];
    private readonly byte[] _bytes = new byte[MaxRowBytes + MaxBytesPerFill];
    private readonly Encoder _encoder = Encoding.UTF8.GetEncoder();
    private int _start;
    private int _end;
    private bool _atEnd;
    private long _line = 1;

    private ReadOnlySpan<byte> Pending => _bytes.AsSpan(_start.._end);

    public IEnumerable<(long Line, JsonElement Row)> Read()
    {
        var inArray = false;
        SkipBlanks();
        while (!Pending.IsEmpty)
        {
            var next = Pending[0];
            var expectedBracket = inArray ? ']' : '[';
            if (next == expectedBracket)
            {
                inArray = !inArray;
                Consume(1);
            }
            else if (next == '{')
            {
                var firstLine = _line;
                var row = ReadObject();
                yield return (firstLine, row);
            }
            else
            {
                throw Unusable("each event must be a JSON object, in { and }.");
            }

            SkipBlanks();
        }

        if (inArray)
        {
            throw Unusable("the file ends before its array is closed with ]. It may have been cut short.");
        }
    }

    /// <summary>Passes over what may stand between objects. If nothing is pending then, the file has ended.</summary>
    private void SkipBlanks()
    {
        while (true)
        {
            if (Pending.Length < ByteOrderMarkLength && !_atEnd)
            {
                Fill();
                continue;
            }

            var length = LengthOfBlank(Pending);
            if (length == 0)
            {
                return;
            }

            Consume(length);
        }
    }

    private static int LengthOfBlank(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [(byte)' ' or (byte)'\t' or (byte)'\n' or (byte)'\r' or (byte)',' or DosEndOfFile, ..] => 1,

        // Joining files leaves byte order marks in the middle.
        [0xef, 0xbb, 0xbf, ..] => ByteOrderMarkLength,
        _ => 0,
    };

    private JsonElement ReadObject()
    {
        try
        {
            while (true)
            {
                var reader = new Utf8JsonReader(Pending, _atEnd, new(Lenient));
                if (JsonElement.TryParseValue(ref reader, out var row))
                {
                    Consume((int)reader.BytesConsumed);
                    return row.Value;
                }

                if (Pending.Length >= MaxRowBytes)
                {
                    throw Unusable(
                        $"this event is larger than the limit of {MaxRowMebibytes} MiB for a row. "
                        + "Its data may be at most 64 KiB.");
                }

                Fill();
            }
        }
        catch (JsonException error)
        {
            throw Unusable($"this event is not valid JSON. {JsonTree.Plainly(error)}");
        }
    }

    private void Consume(int count)
    {
        _line += Pending[..count].Count((byte)'\n');
        _start += count;
    }

    /// <summary>Moves what is pending to the buffer's start, and reads more after it.</summary>
    private void Fill()
    {
        Pending.CopyTo(_bytes);
        _end -= _start;
        _start = 0;

        var count = text.Read(_chars);
        _atEnd = count == 0;
        _end += _encoder.GetBytes(_chars.AsSpan(0, count), _bytes.AsSpan(_end), _atEnd);
    }

    private InputException Unusable(string message) => new(file, _line, message);
}
