using System.Globalization;
using Azure;
using Azure.Data.Tables;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// Reads heartbeats from Orleans' membership table.
/// Its own provider would make the table, and sees one cluster id only.
/// </summary>
internal sealed class AzureMembers(Account account, AzureTables tables) : IStoreMembers
{
    public Task<List<DateTime>> HeartbeatsAsync() => tables.UseAsync(async () =>
    {
        try
        {
            var silos = account.Client.GetTableClient(account.SilosTable);
            return await silos.QueryAsync<TableEntity>()
                .Where(row => row.GetString("Status") != nameof(SiloStatus.Dead))
                .Select(row => row.GetString("IAmAliveTime") ?? row.GetString("StartTime"))
                .OfType<string>()
                .Select(ParseUtc)
                .ToListAsync();
        }
        catch (RequestFailedException error) when (error.ErrorCode == "TableNotFound")
        {
            return [];
        }
    });

    private static DateTime ParseUtc(string time) => DateTime.Parse(
        time, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal);
}
