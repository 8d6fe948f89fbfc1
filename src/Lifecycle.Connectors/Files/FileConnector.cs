using System.Collections.Concurrent;
using Lifecycle.Grains.Connectors.Hosting;

namespace Lifecycle.Connectors.Files;

/// <summary>
/// A command file on a live silo. It is opened at the first command, by when the instance before has closed it.
/// </summary>
internal sealed class FileConnector(string path) : IConnector, IDisposable
{
    // The system's lock keeps out other processes only.
    private static readonly ConcurrentDictionary<string, FileConnector> Writers = new();

    private readonly Lock _gate = new();
    private CommandFile? _file;
    private bool _disposed;

    public static ConnectorDefinition Define(CommandFileOptions options, Setup setup)
    {
        var path = UsablePath(options.Path)
            ?? throw setup.Invalid(nameof(options.Path), "must name a file in a folder that exists.");
        return setup.Define(_ => new FileConnector(path));
    }

    public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_disposed, this);
            _file ??= Open();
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

    /// <summary>The full path, or null if no file could be made there.</summary>
    private static string? UsablePath(string? given)
    {
        if (string.IsNullOrWhiteSpace(given) || given.Contains('\0', StringComparison.Ordinal))
        {
            return null;
        }

        var full = Path.GetFullPath(given);
        var canBeFile = !Directory.Exists(full) && Directory.Exists(Path.GetDirectoryName(full));
        return canBeFile ? full : null;
    }

    private CommandFile Open()
    {
        var writer = Writers.GetOrAdd(path, this);
        if (writer != this)
        {
            throw new IOException($"{path}: another connector writes to it.");
        }

        return new(path, isLive: true);
    }
}
