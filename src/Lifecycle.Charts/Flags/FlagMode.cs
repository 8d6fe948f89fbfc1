using System.Collections.Immutable;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Comparing;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts;

/// <summary>
/// Where a lifecycle of a <see cref="FlagMachine"/> stands: a counter for each flag, which is odd while the flag is
/// active.
/// </summary>
public readonly struct FlagMode : IEquatable<FlagMode>, INamed, IWhole, ICoded<FlagMode>
{
    private static readonly ImmutableSortedDictionary<string, long> None =
        ImmutableSortedDictionary.Create<string, long>(StringComparer.Ordinal);

    private FlagMode(ImmutableSortedDictionary<string, long> counters) => Counters = counters;

    /// <summary>The active flags, sorted.</summary>
    public IReadOnlyList<string> Active => [.. ActiveCounters.Select(flag => flag.Key)];

    string INamed.Name => string.Join(',', Active);

    IValueCodec<FlagMode> ICoded<FlagMode>.CodecWith(ValueFormat format) => new DirectCodec<FlagMode>(Encode, Decode);

    private ImmutableSortedDictionary<string, long> Counters => field ?? None;

    private IEnumerable<KeyValuePair<string, long>> ActiveCounters => Counters.Where(flag => IsActive(flag.Value));

    /// <summary>Whether two modes have the same counters.</summary>
    public static bool operator ==(FlagMode left, FlagMode right) => left.Equals(right);

    /// <summary>Whether two modes differ in a counter.</summary>
    public static bool operator !=(FlagMode left, FlagMode right) => !left.Equals(right);

    /// <summary>Whether a flag is active.</summary>
    public bool Is(string flag) => IsActive(Counter(flag));

    /// <summary>How often a flag has changed. Adding an active multi flag again counts twice.</summary>
    public long Counter(string flag) => Counters.GetValueOrDefault(flag);

    /// <inheritdoc/>
    public bool Equals(FlagMode other) => Counters.SequenceEqual(other.Counters);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is FlagMode other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() =>
        Counters.Aggregate(0, (hash, flag) => HashCode.Combine(hash, flag.Key, flag.Value));

    /// <summary>The active flags with their counters, as in <c>(Online:3 Ready:1)</c>.</summary>
    public override string ToString()
    {
        var flags = ActiveCounters.Select(flag => $"{flag.Key}:{flag.Value}");
        return $"({string.Join(' ', flags)})";
    }

    internal FlagMode Tick(string flag, int by) => new(Counters.SetItem(flag, Counter(flag) + by));

    private static bool IsActive(long counter) => counter % 2 == 1;

    private static Value Encode(FlagMode mode)
    {
        var name = string.Join(StateSet.Separator, mode.Active);
        var counters = mode.Counters.IsEmpty ? default : JsonData.From(mode.Counters);
        return new(name, counters);
    }

    private static FlagMode Decode(Value value)
    {
        var counters = value.Data.As<Dictionary<string, long>>() ?? [];
        return new(None.AddRange(counters));
    }
}
