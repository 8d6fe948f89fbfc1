using Lifecycle.Core.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Steps.Records;
using Lifecycle.Storage;
using Lifecycle.Storage.Postgres;
using Microsoft.Extensions.Logging.Abstractions;

namespace Lifecycle.Tests;

/// <summary>One silo's connections to a PostgreSQL store, without the silo. Each blob is one byte.</summary>
internal sealed class PostgresStore : IDisposable
{
    private const long Never = LifecycleRecord.Never;

    private readonly PostgresGrainStorage _storage;

    public PostgresStore(string address, bool readOnly = false)
        : this(new PostgresAddress(address, "unused"), readOnly)
    {
    }

    public PostgresStore(PostgresAddress address, bool readOnly = false)
    {
        Database = new(address, readOnly);
        _storage = new(Database, NullLogger<PostgresGrainStorage>.Instance);
        Blobs = new(_storage);
    }

    public Database Database { get; }

    public BlobStore Blobs { get; }

    /// <summary>Returns the new tag.</summary>
    public Task<string> WriteAsync(string key, byte value, string etag = null, string kind = StoredBlob.Record)
    {
        var place = new IndexChange("m", ActiveStates.None, ActiveStates.None, Never, Never);
        return Blobs.WriteAsync(kind, $"m:{key}", new([value], kind == StoredBlob.Record ? place : null), etag);
    }

    public Task<int?> ReadAsync(string key, string kind = StoredBlob.Record) =>
        Blobs.ReadAsync<int?>(kind, $"m:{key}", (bytes, _) => bytes[0]);

    /// <summary>Whether a write of a new record succeeds.</summary>
    public async Task<bool> CommitsAsync() =>
        await Record.ExceptionAsync(() => WriteAsync($"{Guid.NewGuid():N}", 0)) is null;

    public void Dispose()
    {
        _storage.Dispose();
        Database.Dispose();
    }
}
