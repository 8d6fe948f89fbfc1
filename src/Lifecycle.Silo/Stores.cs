namespace Lifecycle.Silo;

/// <summary>Turns the one <c>store</c> setting into a store.</summary>
internal static class Stores
{
    public const string Default = "lifecycle-data";

    public static LifecyclesBuilder UseStore(this LifecyclesBuilder lifecycles, string store) =>
        string.IsNullOrWhiteSpace(store) || store.Contains("://", StringComparison.Ordinal) || store.StartsWith("azure:", StringComparison.OrdinalIgnoreCase)
            // The setting is not repeated, since a URL may hold a password.
            ? throw new LifecycleException(RefusalCodes.Invalid, "The store must be a folder. This release has only the embedded store.")
            : lifecycles.UseSqlite(store);
}
