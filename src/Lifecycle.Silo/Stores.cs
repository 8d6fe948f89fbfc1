namespace Lifecycle.Silo;

/// <summary>
/// Turns the one <c>store</c> setting into a store. No error repeats it, since it may hold a password.
/// </summary>
internal static class Stores
{
    public const string Default = "lifecycle-data";
    public const string Forms = "a folder, a postgres:// URL, or azure: and a connection string";

    private const string Azure = "azure:";

    /// <summary>Whether silos on this store form a cluster.</summary>
    public static bool IsShared(string store) => IsPostgres(store) || IsAzure(store);

    public static LifecyclesBuilder UseStore(this LifecyclesBuilder lifecycles, string store)
    {
        if (IsPostgres(store))
        {
            return lifecycles.UsePostgres(store);
        }

        if (IsAzure(store))
        {
            return lifecycles.UseAzureStorage(store[Azure.Length..]);
        }

        if (string.IsNullOrWhiteSpace(store) || IsAnotherAddress(store))
        {
            throw new LifecycleException(RefusalCodes.Invalid, $"The store must be {Forms}.");
        }

        return lifecycles.UseSqlite(store);
    }

    // A URL, a connection string or libpq's keywords would otherwise become a folder, named with the password.
    private static bool IsAnotherAddress(string store) =>
        store.Contains("://", StringComparison.Ordinal)
        || (store.Contains('=', StringComparison.Ordinal) && store.Contains(';', StringComparison.Ordinal))
        || store.Split(' ').Any(word => word.Split('=') is ["host" or "dbname" or "password", _, ..]);

    private static bool IsPostgres(string store) =>
        store.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase)
        || store.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase);

    private static bool IsAzure(string store) => store.StartsWith(Azure, StringComparison.OrdinalIgnoreCase);
}
