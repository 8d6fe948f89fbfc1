namespace Lifecycle.Steps.Records;

/// <summary>
/// An incarnation is a random UUID, whose version says which tokens its activities have. The first release drew
/// version 4, and such a lifecycle keeps its plain tokens for life, so that those which workers hold still work.
/// </summary>
internal static class Incarnations
{
    private const int MarkingVersion = 8;
    private const int VersionByte = 6;
    private const int UuidBytes = 16;

    /// <summary>The incarnation of a lifecycle that starts now.</summary>
    public static Guid From(Guid random)
    {
        Span<byte> bytes = stackalloc byte[UuidBytes];
        random.TryWriteBytes(bytes, bigEndian: true, out _);
        bytes[VersionByte] = (byte)((MarkingVersion << 4) | (bytes[VersionByte] & 0x0F));
        return new(bytes, bigEndian: true);
    }

    public static bool MarksTokens(Guid incarnation) => incarnation.Version == MarkingVersion;
}
