using Azure;
using Azure.Data.Tables;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// Refuses a lifecycle whose keys the account would not take, before any of its rows is written. Azure's documents give
/// a key's limit both as 1,024 characters and as 1 KiB, and the emulator takes 512. So past that, the account is asked.
/// </summary>
internal sealed class LongKeys(AzureTables tables)
{
    private const int AlwaysTaken = 512;

    private int _longestTaken = AlwaysTaken;

    /// <summary>Whether a write failed because of the length of a lifecycle's keys.</summary>
    public static bool AreTheCause(string key, RequestFailedException error) =>
        error.Status == 400 && LongestOf(key) > AlwaysTaken;

    public async ValueTask RequireRoomAsync(string key)
    {
        var length = LongestOf(key);
        if (length <= _longestTaken)
        {
            return;
        }

        var probe = new TableEntity(Rows.PartitionOf(key), $"{Rows.Probes}.".PadRight(length, '0'));
        try
        {
            await tables.Index.UpsertEntityAsync(probe, TableUpdateMode.Replace);
        }
        catch (RequestFailedException error) when (AreTheCause(key, error))
        {
            throw new LifecycleException(
                RefusalCodes.TooLarge,
                $"The lifecycle id {Text.Quote(LifecycleKey.Parse(key).Subject)} needs a key of {length} characters, "
                + $"which this Azure storage account refuses ({error.ErrorCode}). Use a shorter id.");
        }

        await tables.Index.DeleteEntityAsync(probe.PartitionKey, probe.RowKey);
        _longestTaken = Math.Max(_longestTaken, length);
    }

    /// <summary>The longer of its record's key and of its state rows' names, the longest in the index.</summary>
    private static int LongestOf(string key)
    {
        var idLength = key.Length - key.IndexOf(':', StringComparison.Ordinal) - 1;
        return Math.Max(AzureTables.KeyPrefixLength + key.Length, Rows.StateRowPrefixLength + idLength);
    }
}
