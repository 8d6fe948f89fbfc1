using Lifecycle.Grains.Storage;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Bytes;
using Lifecycle.Storage;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>What an operator last ordered for a connector.</summary>
/// <param name="Connector">Its name.</param>
/// <param name="Version">Rises with each order. Any new one ends the instances that run.</param>
/// <param name="Stopped">Whether no new instances start.</param>
/// <param name="Drain">How long the old ones may take to finish, or null for their own StopTimeout.</param>
internal sealed record StoredOrder(string Connector, long Version = 0, bool Stopped = false, TimeSpan? Drain = null);

/// <summary>Keeps operators' orders in the store, so that every silo follows them and a restart does not undo them.</summary>
internal sealed class OrderStore(BlobStore blobs)
{
    private const string Key = "connectors";

    public static StoredOrder For(StoredOrder[] orders, string connector) => Array.Find(orders, order => order.Connector == connector) ?? new(connector);

    public async Task<StoredOrder[]> ListAsync() => await blobs.ReadAsync(StoredBlob.Catalog, Key, static (bytes, _) => Read(bytes)) ?? [];

    public Task GiveAsync(string connector, ConnectorOrder order, TimeSpan? drain) => blobs.UpdateAsync(Key, bytes =>
    {
        var orders = bytes is null ? [] : Read(bytes);
        var last = For(orders, connector);
        return order == ConnectorOrder.Start && !last.Stopped ? null : ByteWriter.Begin().List<StoredOrder>(
            [.. orders.Where(other => other != last), new(connector, last.Version + 1, order == ConnectorOrder.Stop, drain)],
            static (w, o) => w.Text(o.Connector).Number(o.Version).Number(o.Stopped ? 1 : 0).Number(o.Drain?.Ticks + 1 ?? 0)).Seal();
    });

    private static StoredOrder[] Read(byte[] bytes) => ByteReader.Open(bytes).List(static (ref r) =>
        new StoredOrder(r.Text(), r.Number(), r.Number() == 1, r.Number() is > 0 and var drain ? new TimeSpan(drain - 1) : null));
}
