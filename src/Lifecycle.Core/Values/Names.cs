using System.Runtime.CompilerServices;

namespace Lifecycle.Core.Values;

/// <summary>
/// The names of modes, events and commands: an enum member's, a simple value's text, or a record's type name.
/// </summary>
internal static class Names<T>
    where T : notnull
{
    private const int MaxCached = 256;

    // An enum's names by their numbers. It is filled on first use, since ToString on an enum allocates.
    private static readonly string?[]? SmallEnums =
        typeof(T).IsEnum && Unsafe.SizeOf<T>() <= sizeof(int) ? new string?[MaxCached] : null;

    public static string Of(T value)
    {
        if (typeof(T).IsValueType && SmallEnums is { } names)
        {
            var number = Unsafe.SizeOf<T>() switch
            {
                sizeof(byte) => Unsafe.As<T, byte>(ref value),
                sizeof(ushort) => Unsafe.As<T, ushort>(ref value),
                _ => Unsafe.As<T, uint>(ref value),
            };
            if (number < names.Length)
            {
                return names[number] ??= value.ToString()!;
            }
        }

        return value switch
        {
            INamed named => named.Name,
            IConvertible simple => simple.ToString(System.Globalization.CultureInfo.InvariantCulture),
            _ => value.GetType().Name,
        };
    }
}

/// <summary>A value that carries its own name, as a chart's events and commands do.</summary>
internal interface INamed
{
    string Name { get; }
}
