using Lifecycle.Steps.Bytes;
using Lifecycle.Storage.Support;

namespace Lifecycle.Connectors.Files;

/// <summary>Commands as JSON Lines in an open file. A command counts as delivered once its line is on disk.</summary>
internal sealed class CommandFile : IConnector, IDisposable
{
    private const int MaxBatch = 4_096;
    private const int MaxTailBytes = 2 << 20;
    private const long UnreachedByte = long.MaxValue - 1;

    private readonly string _path;
    private readonly bool _isLive;
    private readonly FileStream _file;
    private readonly BatchWorker<Line> _writer;

    /// <param name="path">The file.</param>
    /// <param name="isLive">Whether a live silo writes it, and not one run of the tool.</param>
    public CommandFile(string path, bool isLive = false)
    {
        _path = path;
        _isLive = isLive;
        try
        {
            _file = new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.Read, bufferSize: 0);
            if (isLive && _file.CanSeek && !OperatingSystem.IsMacOS())
            {
                // Silos that share a configuration would write over each other.
                // A lock on a byte that no file reaches keeps them out, and hinders no reader.
                _file.Lock(UnreachedByte, 1);
            }

            MendLastLine();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            _file?.Dispose();
            throw new LifecycleException(
                RefusalCodes.ConnectorFailed,
                $"{path}: commands cannot be written there. {error.Message}");
        }

        _writer = new("Command file", MaxBatch, Append);
    }

    /// <summary>How each line of ours begins.</summary>
    private static ReadOnlySpan<byte> LineStart => "{\"id\":\""u8;

    public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        var line = new Line(CommandJson.Line(delivery));
        _writer.Add(line);
        return line.Written.Task;
    }

    public void Dispose()
    {
        _writer.Dispose();
        _file.Dispose();
    }

    /// <summary>
    /// Drops a line of ours that a kill cut short, since its command comes again.
    /// Anyone else's last line is ended and kept. Either way, the file is left at its end.
    /// </summary>
    private void MendLastLine()
    {
        if (!_file.CanSeek || _file.Length == 0)
        {
            return;
        }

        var tail = new byte[Math.Min(_file.Length, MaxTailBytes)];
        _file.Seek(-tail.Length, SeekOrigin.End);
        _file.ReadExactly(tail);
        var unended = tail.AsSpan(tail.AsSpan().LastIndexOf((byte)'\n') + 1);
        var isOurs = unended.StartsWith(LineStart) || LineStart.StartsWith(unended);
        if (isOurs)
        {
            _file.SetLength(_file.Length - unended.Length);
        }
        else
        {
            _file.Write("\n"u8);
        }
    }

    private void Append(List<Line> lines)
    {
        var bytes = new ByteWriter();
        foreach (var line in lines)
        {
            bytes.Raw(line.Json.Utf8).Raw("\n"u8);
        }

        try
        {
            // Log rotation may have emptied it.
            if (_file.CanSeek)
            {
                _file.Seek(0, SeekOrigin.End);
            }

            _file.Write(bytes.Written);
            _file.Flush(flushToDisk: true);
        }
        catch (Exception error) when (error is IOException or ArgumentOutOfRangeException)
        {
            MendLastLine();
            var next = _isLive ? "attempt" : "run";
            throw new LifecycleException(
                RefusalCodes.ConnectorFailed,
                $"{_path}: commands cannot be written there, and wait in the store for the next {next}. "
                + error.Message);
        }

        foreach (var line in lines)
        {
            line.Written.SetResult();
        }
    }

    private sealed record Line(JsonData Json) : IBatchItem
    {
        public TaskCompletionSource Written { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public int Size => Json.Utf8.Length;

        public void Fail(Exception error) => Written.TrySetException(error);
    }
}
