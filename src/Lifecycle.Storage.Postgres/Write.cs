using Lifecycle.Storage.Support;

namespace Lifecycle.Storage.Postgres;

/// <summary>A conditional write that waits for its batch. Its result is the new tag, or null on a conflict.</summary>
/// <param name="Kind">The blob's kind.</param>
/// <param name="Key">Its key.</param>
/// <param name="Blob">What to store.</param>
/// <param name="Expected">The tag that the store must hold, or <see cref="NoTag"/> if it must hold nothing.</param>
internal sealed record Write(string Kind, string Key, StoredBlob Blob, long Expected) : IBatchItem
{
    public const long NoTag = 0;

    public TaskCompletionSource<long?> Result { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public bool IsNew => Expected == NoTag;

    public int Size => Blob.Bytes.Length;

    public void Fail(Exception error) => Result.TrySetException(error);
}
