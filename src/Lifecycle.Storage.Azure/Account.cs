using Azure;
using Azure.Data.Tables;
using Lifecycle.Core.Values;

namespace Lifecycle.Storage.Azure;

/// <summary>
/// A storage account and the names of our tables in it. Nothing that it says shows a key or a signature.
/// </summary>
internal sealed class Account
{
    // A table's name has at most 63 characters, and "Reminders" is the longest ending.
    private const int MaxPrefix = 54;

    private const int CosmosEmulatorPort = 8902;

    private static readonly string[] CosmosDomains = [".table.cosmos.", ".table.cosmosdb.", ".documents.azure."];

    private readonly string _prefix;

    public Account(TableServiceClient client, string tablePrefix)
    {
        ArgumentNullException.ThrowIfNull(client);
        ArgumentNullException.ThrowIfNull(tablePrefix);
        RefuseCosmos(client.Uri);
        RequireValidPrefix(tablePrefix);
        Client = client;
        _prefix = tablePrefix;
    }

    public TableServiceClient Client { get; }

    public string RecordsTable => _prefix + "Records";

    public string IndexTable => _prefix + "Index";

    public string RemindersTable => _prefix + "Reminders";

    public string SilosTable => _prefix + "Silos";

    private string Name => $"The Azure storage account at {Client.Uri.Host}:{Client.Uri.Port}";

    public static TableServiceClient Connect(string connectionString)
    {
        ArgumentNullException.ThrowIfNull(connectionString);

        // The SDK would wait 100 s for each try, long after the call that it serves has timed out.
        var options = new TableClientOptions
        {
            Retry = { Delay = TimeSpan.FromMilliseconds(200), NetworkTimeout = TimeSpan.FromSeconds(15) },
        };
        try
        {
            return new(connectionString, options);
        }
        catch (Exception error) when (error is ArgumentException or FormatException or InvalidOperationException)
        {
            // The SDK's message may quote the string.
            throw new LifecycleException(
                RefusalCodes.StoreUnusable,
                "The Azure connection string cannot be read. It needs AccountName and an AccountKey in base 64, "
                + "or TableEndpoint and SharedAccessSignature, as name=value pairs between semicolons.");
        }
    }

    public LifecycleException Explain(Exception error) => error switch
    {
        LifecycleException ours => ours,
        RequestFailedException { Status: 401 or 403 } refused => new(
            RefusalCodes.StoreUnusable,
            $"{Name} refused the credentials ({refused.Status} {refused.ErrorCode}). "
            + "Check the key or the role, the account's firewall and this machine's clock."),
        RequestFailedException { ErrorCode: "TableNotFound" } => new(
            RefusalCodes.StoreUnusable, $"{Name} has no store with the table prefix {Text.Quote(_prefix)}."),
        RequestFailedException { Status: > 0 } failed => new(
            RefusalCodes.Unavailable, $"{Name} answered {failed.Status} {failed.ErrorCode}."),
        { InnerException: { } cause } => Explain(cause),
        _ => new(RefusalCodes.Unavailable, $"{Name} did not answer: {error.Message}"),
    };

    private static void RequireValidPrefix(string prefix)
    {
        var isValid = prefix.Length is > 0 and <= MaxPrefix
            && char.IsAsciiLetter(prefix[0])
            && prefix.All(char.IsAsciiLetterOrDigit);
        if (!isValid)
        {
            throw new LifecycleException(
                RefusalCodes.Invalid,
                $"The table prefix {Text.Quote(prefix)} does not suit Azure. "
                + $"Use up to {MaxPrefix} letters and digits, a letter first.");
        }
    }

    /// <summary>Cosmos DB answers the same requests, but the index needs its rows in order.</summary>
    private static void RefuseCosmos(Uri address)
    {
        var isEmulator = address is { IsLoopback: true, Port: CosmosEmulatorPort };
        var isService = CosmosDomains.Any(domain => address.Host.Contains(domain, StringComparison.OrdinalIgnoreCase));
        if (isEmulator || isService)
        {
            throw new LifecycleException(
                RefusalCodes.StoreUnusable,
                $"{address.Host}:{address.Port} is an address of Azure Cosmos DB, which does not return rows in order "
                + "of key, so deadlines could be missed. Use an Azure Storage account, or PostgreSQL.");
        }
    }
}
