using System.Collections.Frozen;
using System.Collections.Immutable;
using System.Globalization;
using System.Numerics;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding.Codecs;
using Lifecycle.Tests.Holders;
using NodaTime;

namespace Lifecycle.Tests;

/// <summary>A type, a way to make its values, and a way to spell out all that one holds which uses none of the product.</summary>
internal abstract class Shape
{
    private static readonly Shape[] Leaves =
    [
        Leaf(random => random.Next(-9, 9)),
        Leaf(random => random.NextInt64()),
        Leaf(random => random.Next(2) == 0),
        Leaf(random => random.GetItems([0.1, -0.0, double.NaN, double.PositiveInfinity, 1e300], 1)[0]),
        Leaf(random => random.Next(10_000) / 100.00m),
        Leaf(random => random.GetItems(["", "a", "A", "Süd \"<&>\" \U0001f50c", "\ufffd", "\\uFFFD"], 1)[0]),
        Leaf(random => (DayOfWeek)random.Next(9)),
        Leaf(random => new Guid(random.Next(), 1, 2, new byte[8])),
        Leaf(random => TimeSpan.FromTicks(random.NextInt64())),
        Leaf(random => random.Next(3) == 0 ? null : (int?)random.Next(5)),
        Leaf(random => new DateTime(random.NextInt64(1L << 59, 1L << 60), (DateTimeKind)random.Next(2)), time => $"{time:O}"),
        Leaf(random => DateTimeOffset.UnixEpoch.ToOffset(TimeSpan.FromHours(random.Next(9))), time => $"{time:O}"),
        Leaf(random => new byte[] { (byte)random.Next(256) }, Convert.ToHexString),
        Leaf(random => $"a{(char)random.Next(0xd7fe, 0xd802)}", isCommon: false),
        Leaf(random => (char)random.Next(0xd7fe, 0xd802), isCommon: false),
        Leaf(random => new BigInteger(random.Next(3)), isCommon: false),
        Leaf(random => new Complex(random.Next(2), 1), isCommon: false),
        Leaf(random => Instant.FromUnixTimeSeconds(random.Next(3)), isCommon: false),
        Leaf(random => new LocalDate(2026, 1, random.Next(1, 9)), isCommon: false),
    ];

    /// <summary>Whether it is made only of what must simply work.</summary>
    public bool IsCommon { get; private init; }

    public abstract Type Type { get; }

    public static Shape Draw(Random random, int depth)
    {
        var shape = Leaves[random.Next(Leaves.Length)];
        for (var i = 0; i < depth; i++)
        {
            var wrapped = shape.Wrapped();
            shape = wrapped[random.Next(wrapped.Length)];
        }

        return shape;
    }

    /// <summary>Stores a value and spells out both it and what came back, or returns null if it was refused.</summary>
    public abstract (string Given, string Back)? RoundTrip(Random random, bool asEvent);

    protected abstract Shape[] Wrapped();

    private static Of<T> Leaf<T>(Func<Random, T> make, Func<T, string> spell = null, bool isCommon = true) =>
        new(make, spell ?? (value => string.Create(CultureInfo.InvariantCulture, $"{value}"))) { IsCommon = isCommon };

    private sealed class Of<T>(Func<Random, T> make, Func<T, string> spell) : Shape
    {
        public override Type Type => typeof(T);

        public override (string Given, string Back)? RoundTrip(Random random, bool asEvent)
        {
            var codec = asEvent
                ? ValueCodecs.Default.ForEvents<Box<T>>(typeof(Shape))
                : ValueCodecs.Default.For<Box<T>>(typeof(Shape));
            var value = make(random);
            Value stored;
            try
            {
                stored = codec.Encode(new("box", [value]));
            }
            catch (UnstorableException error) when (!IsCommon && error.Message.Contains("cannot be stored"))
            {
                return null;
            }

            Assert.Null(codec.MisfitOf(stored, Fit.Stored, out var back));
            return (Spell(value), Spell(back.Values[0]));
        }

        protected override Shape[] Wrapped() => [.. Common(), .. Awkward()];

        private Shape[] Common() =>
        [
            Around(r => new Positional<T>(make(r)), x => Spell(x.Value)),
            Around<Positional<T>>(r => new Derived<T>(make(r), make(r)), x => Spell(x.Value) + Spell(((Derived<T>)x).More)),
            Around(r => new PositionalStruct<T>(make(r)), x => Spell(x.Value)),
            Around<PositionalStruct<T>?>(r => new PositionalStruct<T>(make(r)), x => Spell(x.Value.Value)),
            Around<IHolds<T>>(r => new Implementer<T>(make(r)), x => Spell(((Implementer<T>)x).Value)),
            Around(r => new PrivateSetter<T>().With(make(r)), x => Spell(x.Value)),
            Around(r => new GetOnly<T>(make(r)), x => Spell(x.Value)),
            Around(r => new ReadonlyField<T>(make(r)), x => Spell(x.Value)),
            Around(r => new IncludedField<T>().With(make(r)), x => Spell(x.Reveal())),
            Around(r => (make(r), make(r)), x => Spell(x.Item1) + Spell(x.Item2)),
            Around(r => Some(r), InOrder),
            Around(r => Some(r).ToList(), InOrder),
            Around<IReadOnlyList<T>>(r => [.. Some(r)], InOrder),
            Around(r => Some(r).ToImmutableArray(), x => InOrder(x)),
            Around(r => new Queue<T>(Some(r)), InOrder),
            Around(r => new OwnList<T> { make(r) }, InOrder),
            Around(r => Keyed(r, null), ByKey),
            Around(r => Keyed(r, null).ToImmutableDictionary(), ByKey),
            Around(r => new SortedDictionary<string, T>(Keyed(r, null)), ByKey),
        ];

        private Shape[] Awkward() =>
        [
            Around<object>(r => make(r), x => x is T own ? Spell(own) : $"{x?.GetType()}", isCommon: false),
            Around<Positional<T>>(r => new Unlisted<T, int>(make(r), 1), x => $"{x.GetType()}", isCommon: false),
            Around(r => new PrivateField<T>(make(r)), x => Spell(x.Reveal()), isCommon: false),
            Around(r => new InternalProperty<T> { Value = make(r) }, x => Spell(x.Value), isCommon: false),
            Around(r => new Swapping<T>(make(r), make(r)), x => Spell(x.First) + Spell(x.Second), isCommon: false),
            Around(r => new Forgetful<T>(make(r)), x => Spell(x.Last), isCommon: false),
            Around(r => new Resetting<T> { Value = make(r) }, x => Spell(x.Value), isCommon: false),
            Around(r => Shadow(make(r)), x => Spell(((Shadowed<T>)x).Value), isCommon: false),
            Around(r => new Blind<T>(make(r)), x => Spell(x.Reveal()), isCommon: false),
            Around(r => new Lazy<T>(make(r)), x => Spell(x.Value), isCommon: false),
            Around(r => new Stack<T>(Some(r)), InOrder, isCommon: false),
            Around(r => Some(r).ToImmutableHashSet(), x => $"{x.Count}", isCommon: false),
            Around<List<T>>(r => new OwnList<T> { make(r) }, x => $"{x.GetType()}", isCommon: false),
            Around(r => Keyed(r, StringComparer.OrdinalIgnoreCase), ByKey, isCommon: false),
            Around<IReadOnlyDictionary<string, T>>(
                r => Keyed(r, StringComparer.OrdinalIgnoreCase).AsReadOnly(), ByKey, isCommon: false),
            Around<IReadOnlyDictionary<string, T>>(
                r => Keyed(r, null).ToFrozenDictionary(StringComparer.OrdinalIgnoreCase), ByKey, isCommon: false),
        ];

        private static Shadowing<T> Shadow(T value)
        {
            var holder = new Shadowing<T>();
            ((Shadowed<T>)holder).Value = value;
            return holder;
        }

        private Of<TOuter> Around<TOuter>(Func<Random, TOuter> wrap, Func<TOuter, string> open, bool isCommon = true) =>
            new(wrap, open) { IsCommon = IsCommon && isCommon };

        private string Spell(T value) => value is null ? "(null)" : $"({spell(value)})";

        private T[] Some(Random random) => [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => make(random))];

        private Dictionary<string, T> Keyed(Random random, StringComparer comparer) =>
            new(comparer) { ["a"] = make(random), ["Key b"] = make(random) };

        private string InOrder(IEnumerable<T> items) => string.Concat(items.Select(Spell));

        private string ByKey(IReadOnlyDictionary<string, T> map) =>
            $"{map.Count} {map.ContainsKey("A")} {Spell(map["a"])} {Spell(map["Key b"])}";
    }
}
