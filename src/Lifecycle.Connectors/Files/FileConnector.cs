using System.Collections.Concurrent;
using Lifecycle.Grains.Connectors.Hosting;

namespace Lifecycle.Connectors.Files;

/// <summary>A command file on a live silo. It is opened at the first command, by when the instance before has closed it.</summary>
internal sealed class FileConnector(string path) : IConnector, IDisposable
{
    // The system's lock keeps out other processes only.
    private static readonly ConcurrentDictionary<string, FileConnector> Writers = new();

    private readonly Lock _gate = new();
    private CommandFile? _file;
    private bool _disposed;

    public static ConnectorDefinition Define(CommandFileOptions options, Setup setup)
    {
        var path = string.IsNullOrWhiteSpace(options.Path) || options.Path.Contains('\0', StringComparison.Ordinal) ? null : Path.GetFullPath(options.Path);
        return path is not null && !Directory.Exists(path) && Directory.Exists(Path.GetDirectoryName(path))
            ? setup.Define(_ => new FileConnector(path))
            : throw setup.Invalid(nameof(options.Path), "must name a file in a folder that exists.");
    }

    public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            _file ??= Writers.GetOrAdd(path, this) == this ? new(path, isLive: true) : throw new IOException($"{path}: another connector writes to it.");
            return _file.HandleAsync(delivery, cancellationToken);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            _disposed = true;
            _file?.Dispose();
            Writers.TryRemove(new(path, this));
        }
    }
}
