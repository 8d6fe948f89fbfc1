using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using Lifecycle.Core.Values;

namespace Lifecycle.Steps.Bytes;

/// <summary>Reads what <see cref="ByteWriter"/> wrote. Damage is an <see cref="InvalidDataException"/>.</summary>
internal ref struct ByteReader(ReadOnlySpan<byte> bytes)
{
    private const int ChecksumBytes = sizeof(uint);

    private readonly ReadOnlySpan<byte> _bytes = bytes;

    public delegate T ItemReader<out T>(ref ByteReader reader);

    public int Position { get; private set; }

    /// <summary>
    /// The format version that <see cref="Open"/> found. For bare bytes, it is the one written today.
    /// </summary>
    public int Format { get; private set; } = ByteWriter.FormatVersion;

    public readonly bool AtEnd => Position == _bytes.Length;

    /// <summary>
    /// Checks the checksum and the format version of something stored, and stands behind the version.
    /// </summary>
    public static ByteReader Open(ReadOnlySpan<byte> stored)
    {
        if (!HasRightChecksum(stored))
        {
            throw new InvalidDataException("its checksum is wrong");
        }

        var reader = new ByteReader(stored[..^ChecksumBytes]);
        var format = reader.Number();
        if (format > ByteWriter.FormatVersion)
        {
            throw Newer($"format {format}");
        }

        reader.Format = (int)format;
        return reader;
    }

    public static LifecycleException Newer(string what) => new(
        RefusalCodes.NewerRecord, $"This was stored by a newer release of Lifecycle ({what}). Upgrade this program.");

    public long Number()
    {
        ulong value = 0;
        for (var shift = 0; shift < 70; shift += 7)
        {
            var next = Take(1)[0];
            value |= (ulong)(next & 0x7f) << shift;
            if (next < 0x80)
            {
                return (long)value;
            }
        }

        throw new InvalidDataException("a number in it has no end");
    }

    public int Count()
    {
        var count = Number();
        if (count is < 0 or > int.MaxValue)
        {
            throw new InvalidDataException("a count in it is too large");
        }

        return (int)count;
    }

    public uint Fixed32() => BinaryPrimitives.ReadUInt32LittleEndian(Take(sizeof(uint)));

    public long Fixed64() => BinaryPrimitives.ReadInt64LittleEndian(Take(sizeof(long)));

    public DateTimeOffset Time() => new(Fixed64(), TimeSpan.Zero);

    public Guid Guid() => new(Take(16));

    public ReadOnlySpan<byte> Bytes() => Take(Count());

    public string Text() => Encoding.UTF8.GetString(Bytes());

    public string? OptionalText() => Text() is { Length: > 0 } text ? text : null;

    public string[] Texts() => List(static (ref reader) => reader.Text());

    public JsonData Data() => Bytes() is { IsEmpty: false } utf8 ? JsonData.Trusted(utf8.ToArray()) : default;

    public Value Value() => new(Text(), Data());

    public T[] List<T>(ItemReader<T> read)
    {
        var count = Count();
        if (count > _bytes.Length - Position)
        {
            throw new InvalidDataException("it ends too soon");
        }

        var items = count == 0 ? [] : new T[count];
        for (var i = 0; i < count; i++)
        {
            items[i] = read(ref this);
        }

        return items;
    }

    private static bool HasRightChecksum(ReadOnlySpan<byte> stored)
    {
        if (stored.Length <= ChecksumBytes)
        {
            return false;
        }

        var checksum = BinaryPrimitives.ReadUInt32LittleEndian(stored[^ChecksumBytes..]);
        return checksum == (uint)XxHash3.HashToUInt64(stored[..^ChecksumBytes]);
    }

    private ReadOnlySpan<byte> Take(int length)
    {
        if (length > _bytes.Length - Position)
        {
            throw new InvalidDataException("it ends too soon");
        }

        Position += length;
        return _bytes.Slice(Position - length, length);
    }
}
