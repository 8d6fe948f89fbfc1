using System.Buffers;
using System.Text.Json;
using Lifecycle.Steps.Journals;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Output;

/// <summary>JSON on standard output, a value to a line, in UTF-8 whatever the console's code page.</summary>
internal sealed class JsonOutput : IDisposable
{
    private const int FlushAtBytes = 64 * 1_024;

    private readonly Stream _output = Console.OpenStandardOutput();
    private readonly ArrayBufferWriter<byte> _buffer = new();
    private readonly Utf8JsonWriter _json;

    public JsonOutput() => _json = new(_buffer, JsonData.WriterOptions);

    public static void Print(Action<Utf8JsonWriter> write)
    {
        using var output = new JsonOutput();
        output.WriteLine(write);
    }

    public static void PrintBody(object body) => Print(json => JsonSerializer.Serialize(json, body, Wire.Json));

    public void WriteLine(EntryBody entry) => WriteLine(json => JsonSerializer.Serialize(json, entry, Wire.Json));

    public void WriteLine(Action<Utf8JsonWriter> write)
    {
        write(_json);
        _json.Flush();
        _json.Reset();
        _buffer.Write("\n"u8);
        if (_buffer.WrittenCount >= FlushAtBytes)
        {
            Flush();
        }
    }

    public void Flush()
    {
        _output.Write(_buffer.WrittenSpan);
        _buffer.ResetWrittenCount();
    }

    public void Dispose()
    {
        Flush();
        _json.Dispose();
        _output.Dispose();
    }
}
