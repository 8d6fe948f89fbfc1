namespace Lifecycle.Silo;

/// <summary>Turns the one <c>store</c> setting into a store. No error repeats it, since it may hold a password.</summary>
internal static class Stores
{
    public const string Default = "lifecycle-data";
    public const string Forms = "a folder, a postgres:// URL, or azure: and a connection string";

    private const string Azure = "azure:";

    /// <summary>Whether silos on this store form a cluster.</summary>
    public static bool IsShared(string store) => IsPostgres(store) || IsAzure(store);

    public static LifecyclesBuilder UseStore(this LifecyclesBuilder lifecycles, string store) =>
        IsPostgres(store) ? lifecycles.UsePostgres(store)
        : IsAzure(store) ? lifecycles.UseAzureStorage(store[Azure.Length..])
        : string.IsNullOrWhiteSpace(store) || store.Contains("://", StringComparison.Ordinal) || (store.Contains('=', StringComparison.Ordinal) && store.Contains(';', StringComparison.Ordinal))
            ? throw new LifecycleException(RefusalCodes.Invalid, $"The store must be {Forms}.")
        : lifecycles.UseSqlite(store);

    private static bool IsPostgres(string store) =>
        store.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase) || store.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase);

    private static bool IsAzure(string store) => store.StartsWith(Azure, StringComparison.OrdinalIgnoreCase);
}
