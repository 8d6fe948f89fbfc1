using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Storage;

/// <summary>The one state type that passes through Orleans grain storage: bytes in our own format.</summary>
/// <param name="Bytes">What is stored.</param>
/// <param name="Index">For a lifecycle's record, what its write changes in the index.</param>
internal sealed record StoredBlob(byte[] Bytes, IndexChange? Index = null)
{
    /// <summary>The key under which a store registers its <see cref="Orleans.Storage.IGrainStorage"/>.</summary>
    /// <remarks>A host's own providers share these keys, so it is none that a host would choose.</remarks>
    public const string Provider = "Lifecycle.StoredBlobs";

    /// <summary>The state name of a lifecycle's record. Its grain key is a <see cref="LifecycleKey"/>.</summary>
    public const string Record = "record";

    /// <summary>The state name of a journal segment, which is written once and never changed.</summary>
    public const string Segment = "segment";

    /// <summary>The state name of the list of machines, and of their chart files.</summary>
    public const string Catalog = "catalog";
}
