using System.Text;
using System.Text.Json;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Cli.EventFiles;

/// <summary>Reads the objects of JSON Lines or of a JSON array one at a time, each with its line, in a buffer of fixed size.</summary>
internal sealed class JsonRows(TextReader text, string file)
{
    private const int MaxRowBytes = 1 << 20;

    private static readonly JsonReaderOptions Lenient = new() { CommentHandling = JsonCommentHandling.Skip, AllowTrailingCommas = true, MaxDepth = JsonData.MaxDepth + 1 };

    private readonly char[] _chars = new char[64 * 1_024];
    private readonly byte[] _bytes = new byte[MaxRowBytes + (256 * 1_024)];
    private readonly Encoder _encoder = Encoding.UTF8.GetEncoder();
    private int _start;
    private int _end;
    private bool _atEnd;
    private long _line = 1;

    private ReadOnlySpan<byte> Pending => _bytes.AsSpan(_start.._end);

    public IEnumerable<(long Line, JsonElement Row)> Read()
    {
        var inArray = false;
        while (SkipBlanks() is { } next)
        {
            if (next == (inArray ? ']' : '['))
            {
                inArray = !inArray;
                Consume(1);
            }
            else
            {
                var line = _line;
                yield return (line, next == '{' ? ReadObject() : throw new InputException(file, line, "each event must be a JSON object, in { and }."));
            }
        }

        if (inArray)
        {
            throw new InputException(file, _line, "the file ends before its array is closed with ]. It may have been cut short.");
        }
    }

    /// <summary>Passes over what may stand between objects, and returns the next byte, or null at the end.</summary>
    private byte? SkipBlanks()
    {
        while (true)
        {
            // A mark in the middle is left by joining files.
            var blank = Pending switch
            {
                [(byte)' ' or (byte)'\t' or (byte)'\n' or (byte)'\r' or (byte)',' or 0x1a, ..] => 1,
                [0xef, 0xbb, 0xbf, ..] => 3,
                _ => 0,
            };
            if (Pending.Length < 3 && !_atEnd)
            {
                Fill();
            }
            else if (blank > 0)
            {
                Consume(blank);
            }
            else
            {
                return Pending.IsEmpty ? null : Pending[0];
            }
        }
    }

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
                    throw new InputException(file, _line, $"this event is larger than the limit of {MaxRowBytes >> 20} MiB for a row. Its data may be at most 64 KiB.");
                }

                Fill();
            }
        }
        catch (JsonException error)
        {
            throw new InputException(file, _line, $"this event is not valid JSON. {JsonTree.Plainly(error)}");
        }
    }

    private void Consume(int count)
    {
        _line += Pending[..count].Count((byte)'\n');
        _start += count;
    }

    private void Fill()
    {
        Pending.CopyTo(_bytes);
        (_start, _end) = (0, _end - _start);
        var count = text.Read(_chars);
        _atEnd = count == 0;
        _end += _encoder.GetBytes(_chars.AsSpan(0, count), _bytes.AsSpan(_end), _atEnd);
    }
}
