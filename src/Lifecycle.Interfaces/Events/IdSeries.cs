using System.Buffers;
using System.Buffers.Binary;
using System.Buffers.Text;
using System.Security.Cryptography;

namespace Lifecycle.Interfaces.Events;

/// <summary>
/// Makes up event ids: <c>~</c>, the second in which the series began and six random bytes in base 64, and a count.
/// So an id that a caller hands back says for how long it has been in doubt, and need not have been remembered.
/// </summary>
internal sealed class IdSeries
{
    private const char Marker = '~';
    private const int TimeBytes = 3;
    private const int RandomBytes = 6;
    private const int PrefixLength = 1 + ((TimeBytes + RandomBytes) / 3 * 4);

    // The time goes round in 194 days, which keeps ids short. Only ages of up to a day are of interest.
    private const int TimeMask = (1 << (8 * TimeBytes)) - 1;

    private static readonly SearchValues<char> HexDigits = SearchValues.Create("0123456789abcdef");

    private readonly int _second;
    private long _count;

    public IdSeries(DateTime now)
    {
        _second = SecondOf(now);
        Span<byte> bytes = stackalloc byte[TimeBytes + RandomBytes];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, _second);
        RandomNumberGenerator.Fill(bytes[TimeBytes..]);
        Prefix = Marker + Base64Url.EncodeToString(bytes);
    }

    /// <summary>What all ids of the series begin with.</summary>
    public string Prefix { get; }

    /// <summary>Whether some series could have made this id.</summary>
    public static bool Fits(string? id) =>
        id is { Length: > PrefixLength }
        && id[0] == Marker
        && Base64Url.IsValid(id.AsSpan(1..PrefixLength), out var length)
        && length == TimeBytes + RandomBytes
        && !id.AsSpan(PrefixLength).ContainsAnyExcept(HexDigits);

    /// <summary>At most how long ago an id was made, or null if no series made it.</summary>
    public static TimeSpan? AgeOf(string id, DateTime now)
    {
        if (!Fits(id))
        {
            return null;
        }

        var bytes = Base64Url.DecodeFromChars(id.AsSpan(1..PrefixLength));
        var second = BinaryPrimitives.ReadInt32LittleEndian(bytes);
        return TimeSpan.FromSeconds((SecondOf(now) + 1 - second) & TimeMask);
    }

    public bool BeganAt(DateTime time) => _second == SecondOf(time);

    public string Next() => $"{Prefix}{Interlocked.Increment(ref _count):x}";

    private static int SecondOf(DateTime time) => (int)((time.Ticks / TimeSpan.TicksPerSecond) & TimeMask);
}
