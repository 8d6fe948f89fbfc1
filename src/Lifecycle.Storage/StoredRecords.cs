using Lifecycle.Core.Machines;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Storage;

/// <summary>The little that a store may know of a lifecycle's record, which is otherwise only bytes to it.</summary>
internal static class StoredRecords
{
    /// <summary>The wake time of a lifecycle that has nothing to do.</summary>
    public const long NeverWakes = LifecycleRecord.Never;

    /// <summary>The one leaf under which the index has a lifecycle that is being erased.</summary>
    public const string ErasedLeaf = IndexMarks.Erased;

    /// <summary>Where a record belongs in the index, for a store that must repair that after a crash.</summary>
    public static ActiveStates PlaceOf(ReadOnlySpan<byte> record) =>
        IndexMarks.Indexed(RecordFormat.Read(record, etag: null));

    /// <inheritdoc cref="RecordBounds.Largest"/>
    public static long LargestBytes(LifecycleLimits limits) => RecordBounds.Largest(limits);

    /// <inheritdoc cref="RecordBounds.MakeRoom"/>
    public static void MakeRoom(LifecycleLimits limits, int maxBytes) => RecordBounds.MakeRoom(limits, maxBytes);

    public static LifecycleException Damaged(string what, string how) =>
        new(RefusalCodes.Damaged, $"In the store, {what} is damaged: {how}. Restore it from a backup.");
}
