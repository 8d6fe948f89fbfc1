using System.Globalization;
using System.Security.Cryptography;
using Azure;
using Azure.Data.Tables;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Bytes;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// The names of the index table's rows. A partition is a shard, so that all of a lifecycle's rows can change in one
/// transaction. The parts of a name are joined by dots, so every name that begins with a part sorts before that part
/// followed by <see cref="End"/>.
/// </summary>
internal static class Rows
{
    public const string Intents = "i";
    public const string Probes = "k";
    public const string End = "~";

    private const int MaxPropertyBytes = 64 * 1_024;
    private const int HashBytes = 12;

    /// <summary>How much of a state row's name comes before the id.</summary>
    public static int StateRowPrefixLength { get; } = $"{InState("", "")}.{Sortable(0)}.".Length;

    public static string Partition(int shard) => shard.ToString("D2", CultureInfo.InvariantCulture);

    public static string PartitionOf(string key) => Partition(LifecycleKey.PartitionOf(key, ILifecycleIndex.Shards));

    /// <summary>A number that is not negative, as text that sorts like it.</summary>
    public static string Sortable(long number) => number.ToString("D19", CultureInfo.InvariantCulture);

    public static long Number(string sortable) => long.Parse(sortable, CultureInfo.InvariantCulture);

    public static string WakesAt(long time) => $"w.{Sortable(time)}";

    /// <summary>Null for a lifecycle that needs no waking.</summary>
    public static string? Wake(long time, long stamp) =>
        time == StoredRecords.NeverWakes ? null : $"{WakesAt(time)}.{Sortable(stamp)}";

    public static (long Time, long Stamp) ReadWake(string name)
    {
        var parts = name.Split('.');
        return (Number(parts[1]), Number(parts[2]));
    }

    public static string Members(string machine) => $"m.{Hash(machine, "")}";

    public static string InState(string machine, string state) => $"s.{Hash(machine, state)}";

    /// <summary>The filter for a partition's rows whose names are between two texts, and equal to neither.</summary>
    public static string Between(string partition, string after, string before) =>
        TableClient.CreateQueryFilter($"PartitionKey eq {partition} and RowKey gt {after} and RowKey lt {before}");

    public static TableTransactionAction Put(TableEntity row) => new(TableTransactionActionType.UpsertReplace, row);

    /// <summary>It fails its transaction if the row is not there.</summary>
    public static TableTransactionAction Delete(string partition, string name) =>
        new(TableTransactionActionType.Delete, new TableEntity(partition, name), ETag.All);

    /// <summary>Whether a transaction failed because its rows were not as it expected.</summary>
    public static bool IsConflict(RequestFailedException error) =>
        error is { Status: 404 or 409 or 412, ErrorCode: not "TableNotFound" };

    /// <summary>Adds bytes to a row, in as many properties as they need.</summary>
    public static TableEntity WithData(this TableEntity row, byte[] bytes)
    {
        foreach (var (index, chunk) in bytes.Chunk(MaxPropertyBytes).Index())
        {
            row[$"Data{index}"] = chunk;
        }

        return row;
    }

    public static ByteReader OpenData(this TableEntity row)
    {
        List<byte> bytes = [];
        for (var index = 0; row.GetBinary($"Data{index}") is { } chunk; index++)
        {
            bytes.AddRange(chunk);
        }

        return ByteReader.Open(bytes.ToArray());
    }

    // A state's name may be of any length and hold characters that a key may not.
    private static string Hash(string machine, string state)
    {
        var names = new ByteWriter().Text(machine).Text(state);
        return Convert.ToHexStringLower(SHA256.HashData(names.Written), 0, HashBytes);
    }
}
