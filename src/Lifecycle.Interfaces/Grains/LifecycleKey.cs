using System.Buffers;
using System.IO.Hashing;
using System.Text;

namespace Lifecycle.Interfaces.Grains;

/// <summary>
/// A machine's name and a lifecycle's id as one grain key, <c>machine:id</c>, which no store mangles.
/// A part made of letters, digits, <c>-</c> and <c>.</c> stands as it is. Any other is <c>~</c> and its UTF-8 in base
/// 64, written with <c>-</c> and <c>.</c> for <c>+</c> and <c>/</c>, and no padding.
/// </summary>
internal readonly record struct LifecycleKey(string Machine, string Subject)
{
    private const char Separator = ':';
    private const char EncodedMarker = '~';
    private const int MaxStackBytes = 1_024;

    private static readonly SearchValues<char> Plain =
        SearchValues.Create("-.0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz");

    public static LifecycleKey Parse(string key)
    {
        var at = key.IndexOf(Separator, StringComparison.Ordinal);
        return new(Decode(key[..at]), Decode(key[(at + 1)..]));
    }

    /// <summary>The bounds between which all of a machine's keys sort.</summary>
    public static (string From, string To) RangeOf(string machine)
    {
        var encoded = Encode(machine);
        return (encoded + Separator, encoded + (char)(Separator + 1));
    }

    /// <summary>Spreads keys over so many partitions, the same in every process and release.</summary>
    public static int PartitionOf(string key, int partitions)
    {
        var bytes = key.Length <= MaxStackBytes ? stackalloc byte[key.Length] : new byte[key.Length];
        var length = Encoding.ASCII.GetBytes(key, bytes);
        var hash = XxHash32.HashToUInt32(bytes[..length]);
        return (int)(hash % (uint)partitions);
    }

    public static string Encode(string part)
    {
        if (!part.AsSpan().ContainsAnyExcept(Plain))
        {
            return part;
        }

        var base64 = Convert.ToBase64String(Encoding.UTF8.GetBytes(part));
        return EncodedMarker + base64.TrimEnd('=').Replace('+', '-').Replace('/', '.');
    }

    public static string Decode(string part)
    {
        if (!part.StartsWith(EncodedMarker))
        {
            return part;
        }

        var unpadded = part[1..].Replace('-', '+').Replace('.', '/');
        var paddedLength = (unpadded.Length + 3) / 4 * 4;
        var bytes = Convert.FromBase64String(unpadded.PadRight(paddedLength, '='));
        return Encoding.UTF8.GetString(bytes);
    }

    public override string ToString() => $"{Encode(Machine)}{Separator}{Encode(Subject)}";
}
