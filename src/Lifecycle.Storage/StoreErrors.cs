using Orleans.Storage;

namespace Lifecycle.Storage;

/// <summary>The ways in which every store refuses a write.</summary>
internal static class StoreErrors
{
    /// <summary>The store does not hold the tag that a conditional write expected.</summary>
    public static InconsistentStateException Conflict(string kind, string key) =>
        new($"The {kind} {key} was changed by another writer.");

    public static LifecycleException ReadOnly() => new(RefusalCodes.WrongRole, "The store is open for reading only.");
}
