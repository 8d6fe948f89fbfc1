using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using Lifecycle.Core.Values;

namespace Lifecycle.Steps.Bytes;

/// <summary>Writes the primitives of the stored format. <see cref="ByteReader"/> reads them.</summary>
internal sealed class ByteWriter(int capacity = 256)
{
    /// <summary>The first byte of everything stored. A reader refuses a higher one.</summary>
    public const byte FormatVersion = 2;

    private const int MaxKept = 64 * 1_024;

    [ThreadStatic]
    private static ByteWriter? _scratch;

    private byte[] _buffer = new byte[capacity];

    public int Length { get; private set; }

    public ReadOnlySpan<byte> Written => _buffer.AsSpan(0, Length);

    /// <summary>This thread's reusable writer, emptied. It is valid until the next call.</summary>
    public static ByteWriter Scratch()
    {
        if (_scratch is null or { _buffer.Length: > MaxKept })
        {
            _scratch = new(4_096);
        }

        _scratch.Length = 0;
        return _scratch;
    }

    /// <summary>Starts something to be stored, in the scratch writer.</summary>
    public static ByteWriter Begin() => Scratch().Number(FormatVersion);

    /// <summary>Adds the checksum and returns the bytes.</summary>
    public byte[] FinishWithChecksum() => Fixed32((uint)XxHash3.HashToUInt64(Written)).Written.ToArray();

    /// <summary>Seven bits a byte, lowest first.</summary>
    public ByteWriter Number(long value)
    {
        Reserve(10);
        var rest = (ulong)value;
        for (; rest >= 0x80; rest >>= 7)
        {
            _buffer[Length++] = (byte)(rest | 0x80);
        }

        _buffer[Length++] = (byte)rest;
        return this;
    }

    public ByteWriter Fixed32(uint value)
    {
        BinaryPrimitives.WriteUInt32LittleEndian(Take(sizeof(uint)), value);
        return this;
    }

    public ByteWriter Fixed32s(ReadOnlySpan<uint> values)
    {
        var target = MemoryMarshal.Cast<byte, uint>(Take(values.Length * sizeof(uint)));
        if (BitConverter.IsLittleEndian)
        {
            values.CopyTo(target);
        }
        else
        {
            BinaryPrimitives.ReverseEndianness(values, target);
        }

        return this;
    }

    public ByteWriter Fixed64(long value)
    {
        BinaryPrimitives.WriteInt64LittleEndian(Take(sizeof(long)), value);
        return this;
    }

    public ByteWriter Guid(Guid value)
    {
        value.TryWriteBytes(Take(16));
        return this;
    }

    public ByteWriter Raw(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(Take(bytes.Length));
        return this;
    }

    public ByteWriter Bytes(ReadOnlySpan<byte> bytes) => Number(bytes.Length).Raw(bytes);

    public ByteWriter Text(string text)
    {
        var length = Encoding.UTF8.GetByteCount(text);
        Encoding.UTF8.GetBytes(text, Number(length).Take(length));
        return this;
    }

    /// <summary>For text that is never empty when it is there.</summary>
    public ByteWriter OptionalText(string? text) => Text(text ?? "");

    public ByteWriter Texts(IReadOnlyList<string> texts)
    {
        Number(texts.Count);
        for (var i = 0; i < texts.Count; i++)
        {
            Text(texts[i]);
        }

        return this;
    }

    public ByteWriter Value(Value value) => Text(value.Name).Bytes(value.Data.Utf8);

    public ByteWriter List<T>(IReadOnlyList<T> items, Action<ByteWriter, T> write)
    {
        Number(items.Count);
        for (var i = 0; i < items.Count; i++)
        {
            write(this, items[i]);
        }

        return this;
    }

    private Span<byte> Take(int length)
    {
        Reserve(length);
        Length += length;
        return _buffer.AsSpan(Length - length, length);
    }

    private void Reserve(int length)
    {
        if (Length + length > _buffer.Length)
        {
            Array.Resize(ref _buffer, Math.Max(Length + length, 2 * _buffer.Length));
        }
    }
}
