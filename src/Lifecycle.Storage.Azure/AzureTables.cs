using Azure.Data.Tables;
using Lifecycle.Interfaces.Grains;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Serialization.Serializers;
using Orleans.Storage;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// The stock grain storage and the index table. They open on first use, which comes before the silo starts.
/// </summary>
internal sealed class AzureTables(Account account, IActivatorProvider activators, IOptions<LifecycleOptions> options)
{
    // Part of every record's key. It is fixed because the index has no such part:
    // the table prefix is what keeps stores apart.
    private const string ServiceId = "lifecycle";

    private readonly Lock _gate = new();
    private Task<AzureTableGrainStorage>? _opening;

    /// <summary>How much the stock provider puts before a record's key, to make its partition key.</summary>
    public static int KeyPrefixLength { get; } = $"{ServiceId}_{LifecycleGrainType.Name}/".Length;

    public TableClient Index { get; } = account.Client.GetTableClient(account.IndexTable);

    public SiloRole Role => options.Value.Role;

    /// <summary>Does some work on the open tables, and explains any failure but a conflict.</summary>
    public async Task<T> UseAsync<T>(Func<Task<T>> work)
    {
        try
        {
            // HTTP and JSON are kept off the calling grain's scheduler.
            await OpenAsync().ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            return await work();
        }
        catch (Exception error) when (error is not InconsistentStateException)
        {
            throw account.Explain(error);
        }
    }

    /// <summary>The tag is null if there is no such blob.</summary>
    public async Task<(byte[] Bytes, string? ETag)> ReadAsync(string kind, string key)
    {
        var state = new GrainState<RawState>();
        var stock = await OpenAsync();
        await stock.ReadStateAsync(kind, IdOf(kind, key), state);
        return (state.State!.Bytes, state.ETag);
    }

    public async Task<string> WriteAsync(string kind, string key, byte[] bytes, string? etag)
    {
        var state = new GrainState<RawState>(new() { Bytes = bytes }, etag);
        try
        {
            var stock = await OpenAsync();
            await stock.WriteStateAsync(kind, IdOf(kind, key), state);
            return state.ETag!;
        }
        catch (InconsistentStateException)
        {
            // The stock exception's type is not one that every client has.
            throw StoreErrors.Conflict(kind, key);
        }
    }

    /// <summary>
    /// Deletes on condition of a tag, or with <c>*</c> whatever is there.
    /// Returns false if the store holds something else.
    /// </summary>
    public async Task<bool> DeleteAsync(string kind, string key, string etag)
    {
        try
        {
            var stock = await OpenAsync();
            await stock.ClearStateAsync(kind, IdOf(kind, key), new GrainState<RawState>(new(), etag));
            return true;
        }
        catch (InconsistentStateException)
        {
            return false;
        }
    }

    public async Task<Envelope> ReadRecordAsync(string key)
    {
        var (bytes, etag) = await ReadAsync(StoredBlob.Record, key);
        return etag is null ? Envelope.None : Envelope.Read(key, bytes, etag);
    }

    /// <summary>Writes on condition of the envelope's tag, and returns it with the new one.</summary>
    public async Task<Envelope> WriteRecordAsync(string key, Envelope envelope)
    {
        var etag = await WriteAsync(StoredBlob.Record, key, envelope.ToBytes(), envelope.ETag);
        return envelope with { ETag = etag };
    }

    private static GrainId IdOf(string kind, string key)
    {
        // A record's key is encoded already.
        var encoded = kind == StoredBlob.Record ? key : LifecycleKey.Encode(key);
        return GrainId.Create(LifecycleGrainType.Type, encoded);
    }

    private Task<AzureTableGrainStorage> OpenAsync()
    {
        lock (_gate)
        {
            if (_opening is null or { IsFaulted: true } or { IsCanceled: true })
            {
                _opening = Task.Run(OpenNowAsync);
            }

            return _opening;
        }
    }

    private async Task<AzureTableGrainStorage> OpenNowAsync()
    {
        if (Role == SiloRole.Read)
        {
            // Fails if there is no store, before the stock provider would make a table.
            await Index.QueryAsync<TableEntity>(maxPerPage: 1).AsPages().FirstAsync();
        }
        else
        {
            await Index.CreateIfNotExistsAsync();
        }

        var stock = NewStockStorage();
        var start = new SiloLifecycleSubject(NullLogger<SiloLifecycleSubject>.Instance);
        stock.Participate(start);
        await start.OnStart(CancellationToken.None);
        return stock;
    }

    private AzureTableGrainStorage NewStockStorage()
    {
        var settings = new AzureTableStorageOptions
        {
            TableServiceClient = account.Client,
            TableName = account.RecordsTable,
            GrainStorageSerializer = new RawSerializer(),
            DeleteStateOnClear = true,
        };
        var cluster = Options.Create(new ClusterOptions { ServiceId = ServiceId });

        // It gets no logger since it logs every conflict as an error. All its failures reach our callers.
        return new(StoredBlob.Provider, settings, cluster, NullLogger<AzureTableGrainStorage>.Instance, activators);
    }
}
