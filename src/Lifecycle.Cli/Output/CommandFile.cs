using System.Text.Json;

namespace Lifecycle.Cli;

/// <summary>The connector behind <c>run --commands</c>. A command counts as delivered once its line is on disk.</summary>
internal sealed class CommandFile : IConnector, IDisposable
{
    private readonly string _path;
    private readonly FileStream _file;
    private readonly BatchWorker<Line> _writer;

    public CommandFile(string path)
    {
        _path = path;
        try
        {
            _file = new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.Read, bufferSize: 0);
            SeekToEnd();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            _file?.Dispose();
            throw new InputException($"{path}: commands cannot be written there. {error.Message}");
        }

        _writer = new("Command file", 4_096, Append);
    }

    /// <summary>No live silo has a connector of this name, so history that a killed run left undelivered waits for the next run.</summary>
    public static void Configure(ConnectorOptions options) => (options.Name, options.MaxConcurrency) = ("run --commands", 1_024);

    public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        var line = new Line(JsonData.Write(delivery, Write));
        _writer.Add(line);
        return line.Written.Task;
    }

    public void Dispose()
    {
        _writer.Dispose();
        _file.Dispose();
    }

    private static void Write(Utf8JsonWriter json, Delivery delivery)
    {
        json.WriteStartObject();
        json.WriteString("id", delivery.Id);
        json.WriteString("type", delivery.Name);
        json.WriteString("subject", delivery.Subject);
        json.WriteString("source", delivery.Machine);
        json.WriteTime("time", delivery.Time);
        json.WriteData("data", delivery.Data);
        json.WriteEndObject();
    }

    /// <summary>Drops a line of ours that a kill cut short, since its command comes again. Anyone else's last line is ended and kept.</summary>
    private void SeekToEnd()
    {
        if (!_file.CanSeek || _file.Length == 0)
        {
            return;
        }

        var tail = new byte[Math.Min(_file.Length, 2 << 20)];
        _file.Seek(-tail.Length, SeekOrigin.End);
        _file.ReadExactly(tail);
        var last = tail.AsSpan(tail.AsSpan().LastIndexOf((byte)'\n') + 1);
        if (last.CommonPrefixLength("{\"id\":\""u8) == Math.Min(last.Length, 7))
        {
            _file.SetLength(_file.Length - last.Length);
        }
        else
        {
            _file.Write("\n"u8);
        }
    }

    private void Append(List<Line> lines)
    {
        var bytes = new ByteWriter();
        lines.ForEach(line => bytes.Raw(line.Json.Utf8).Raw("\n"u8));
        try
        {
            _file.Write(bytes.Written);
            _file.Flush(flushToDisk: true);
        }
        catch (Exception error) when (error is IOException or ArgumentOutOfRangeException)
        {
            SeekToEnd();
            throw new LifecycleException(RefusalCodes.ConnectorFailed, $"{_path}: commands cannot be written there, and wait in the store for the next run. {error.Message}");
        }

        lines.ForEach(line => line.Written.SetResult());
    }

    private sealed record Line(JsonData Json) : IBatchItem
    {
        public TaskCompletionSource Written { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public int Size => Json.Utf8.Length;

        public void Fail(Exception error) => Written.TrySetException(error);
    }
}
