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

/// <summary>
/// Keeps operators' orders in the store, so that every silo follows them and a restart does not undo them.
/// </summary>
internal sealed class OrderStore(BlobStore blobs)
{
    private const string Key = "connectors";

    public static StoredOrder For(StoredOrder[] orders, string connector) =>
        Array.Find(orders, order => order.Connector == connector) ?? new(connector);

    public async Task<StoredOrder[]> ListAsync() =>
        await blobs.ReadAsync(StoredBlob.Catalog, Key, static (bytes, _) => Read(bytes)) ?? [];

    public Task GiveAsync(string connector, ConnectorOrder order, TimeSpan? drain) => blobs.UpdateAsync(Key, bytes =>
    {
        var orders = bytes is null ? [] : Read(bytes);
        var last = For(orders, connector);
        if (order == ConnectorOrder.Start && !last.Stopped)
        {
            // It is started already, and a new order would end its instances.
            return null;
        }

        var next = new StoredOrder(connector, last.Version + 1, Stopped: order == ConnectorOrder.Stop, drain);
        return Write([.. orders.Where(other => other != last), next]);
    });

    private static StoredOrder[] Read(byte[] bytes) => ByteReader.Open(bytes).List(ReadOrder);

    private static byte[] Write(StoredOrder[] orders) =>
        ByteWriter.Begin().List(orders, WriteOrder).FinishWithChecksum();

    private static StoredOrder ReadOrder(ref ByteReader reader)
    {
        var connector = reader.Text();
        var version = reader.Number();
        var stopped = reader.Number() == 1;
        var storedDrain = reader.Number();
        TimeSpan? drain = storedDrain > 0 ? TimeSpan.FromTicks(storedDrain - 1) : null;
        return new(connector, version, stopped, drain);
    }

    private static void WriteOrder(ByteWriter writer, StoredOrder order)
    {
        // Zero stands for none, so a time is stored as its ticks plus one.
        var storedDrain = order.Drain is { } drain ? drain.Ticks + 1 : 0;
        writer.Text(order.Connector).Number(order.Version).Number(order.Stopped ? 1 : 0).Number(storedDrain);
    }
}
