using Orleans.Storage;

namespace Lifecycle.Storage.Azure;

/// <summary>Stores a blob's bytes as they are, where the stock serializer would write JSON with type names.</summary>
internal sealed class RawSerializer : IGrainStorageSerializer
{
    public BinaryData Serialize<T>(T? input) => new(((RawState)(object)input!).Bytes);

    public T Deserialize<T>(BinaryData input) => (T)(object)new RawState { Bytes = input.ToArray() };
}

/// <summary>What the stock provider is given. It must be able to make an empty one.</summary>
internal sealed class RawState
{
    public byte[] Bytes { get; init; } = [];
}
