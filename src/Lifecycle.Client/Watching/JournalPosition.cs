using System.Globalization;
using Lifecycle.Core.Values;

namespace Lifecycle;

/// <summary>
/// A place in one lifecycle's journal, from which a watch resumes. Versions begin again when an id is erased and used
/// again, so a position from a watch also says which journal it is in. Keep it as text, by <see cref="ToString"/>.
/// The default is the beginning.
/// </summary>
public readonly record struct JournalPosition
{
    private const char Separator = '-';

    /// <summary>
    /// The place after a version, in whichever journal the id has now. An erasure is then noticed only while the new
    /// journal is shorter than that.
    /// </summary>
    public JournalPosition(long version) => Version = Math.Max(0, version);

    internal JournalPosition(long version, Guid? incarnation)
        : this(version) => Incarnation = incarnation;

    /// <summary>The version of the last entry that is behind it, or 0.</summary>
    public long Version { get; }

    internal Guid? Incarnation { get; }

    /// <summary>Reads what <see cref="ToString"/> gave, or a bare version.</summary>
    /// <exception cref="FormatException">It is neither.</exception>
    public static JournalPosition Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        if (!TryParse(text, out var position))
        {
            throw new FormatException($"{Text.Quote(text)} is neither a version nor a position that a watch gave.");
        }

        return position;
    }

    /// <summary>As <see cref="Parse"/>, but returns false for text that is no position.</summary>
    public static bool TryParse(string? text, out JournalPosition position)
    {
        position = default;
        var parts = (text ?? "").Split(Separator, 2);
        if (!long.TryParse(parts[0], NumberStyles.None, CultureInfo.InvariantCulture, out var version))
        {
            return false;
        }

        if (parts.Length == 1)
        {
            position = new(version);
            return true;
        }

        if (!Guid.TryParseExact(parts[1], "N", out var incarnation))
        {
            return false;
        }

        position = new(version, incarnation);
        return true;
    }

    /// <summary>The position as text. It is the same as an event's id in a watch over HTTP.</summary>
    public override string ToString()
    {
        var version = Version.ToString(CultureInfo.InvariantCulture);
        return Incarnation is { } incarnation ? $"{version}{Separator}{incarnation:N}" : version;
    }

    /// <summary>The place after a lifecycle's latest entry, or the beginning if there is no such lifecycle.</summary>
    internal static JournalPosition EndOf(LifecycleStatus? status) => new(status?.Version ?? 0, status?.Incarnation);

    /// <summary>Whether the journal that it was in is no longer the id's.</summary>
    /// <param name="end">The end of the id's journal now.</param>
    internal bool IsLost(JournalPosition end) =>
        Version > end.Version || (Incarnation is not null && Incarnation != end.Incarnation);
}
