using System.Collections.Immutable;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Comparing;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts;

/// <summary>Where a lifecycle of a <see cref="FlagMachine"/> stands: a counter for each flag, which is odd while the flag is active.</summary>
public readonly struct FlagMode : IEquatable<FlagMode>, INamed, IWhole, ICoded<FlagMode>
{
    private static readonly ImmutableSortedDictionary<string, long> None = ImmutableSortedDictionary.Create<string, long>(StringComparer.Ordinal);

    private FlagMode(ImmutableSortedDictionary<string, long> counters) => Counters = counters;

    /// <summary>The active flags, sorted.</summary>
    public IReadOnlyList<string> Active => [.. Counters.Where(flag => flag.Value % 2 == 1).Select(flag => flag.Key)];

    string INamed.Name => string.Join(',', Active);

    IValueCodec<FlagMode> ICoded<FlagMode>.CodecWith(ValueFormat format) => new DirectCodec<FlagMode>(
        mode => new(string.Join(StateSet.Separator, mode.Active), mode.Counters.IsEmpty ? default : JsonData.From(mode.Counters)),
        value => new(None.AddRange(value.Data.As<Dictionary<string, long>>() ?? [])));

    private ImmutableSortedDictionary<string, long> Counters => field ?? None;

    /// <summary>Whether two modes have the same counters.</summary>
    public static bool operator ==(FlagMode left, FlagMode right) => left.Equals(right);

    /// <summary>Whether two modes differ in a counter.</summary>
    public static bool operator !=(FlagMode left, FlagMode right) => !left.Equals(right);

    /// <summary>Whether a flag is active.</summary>
    public bool Is(string flag) => Counter(flag) % 2 == 1;

    /// <summary>How often a flag has changed. Adding an active multi flag again counts twice.</summary>
    public long Counter(string flag) => Counters.GetValueOrDefault(flag);

    /// <inheritdoc/>
    public bool Equals(FlagMode other) => Counters.SequenceEqual(other.Counters);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is FlagMode other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => Counters.Aggregate(0, (hash, flag) => HashCode.Combine(hash, flag.Key, flag.Value));

    /// <summary>The active flags with their counters, as in <c>(Online:3 Ready:1)</c>.</summary>
    public override string ToString() => $"({string.Join(' ', Counters.Where(flag => flag.Value % 2 == 1).Select(flag => $"{flag.Key}:{flag.Value}"))})";

    internal FlagMode Tick(string flag, int by) => new(Counters.SetItem(flag, Counter(flag) + by));
}
