#nullable enable

using System.Collections.Immutable;
using System.Globalization;
using System.Text.Json.Serialization;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding.Codecs;
using Lifecycle.Tests.Holders;

namespace Lifecycle.Tests;

/// <summary>Values whose own code fails, or that are written in a way which is not read back.</summary>
public sealed class RefusalTests
{
    [Fact]
    public void A_number_that_is_written_as_text_comes_back()
    {
        Assert.Equal(new Quoted(7), RoundTrip(new Quoted(7)));
        Assert.Equal([7], RoundTrip(new AllQuoted([7])).Numbers);
    }

    [Fact]
    public void A_type_whose_getters_throw_is_a_fault_and_no_crash()
    {
        Assert.NotEmpty(Codec<CultureInfo>().FindFaults());
    }

    [Fact]
    public void A_computed_member_that_throws_is_named()
    {
        var reason = ReasonFor(new[] { new Readings([]) });

        Assert.Contains("Value[0].Mean", reason);
        Assert.Contains("[JsonIgnore]", reason);
    }

    [Fact]
    public void A_computed_member_without_end_is_named()
    {
        var reason = ReasonFor(new Mirrored(1));

        Assert.Contains("Value.Negated", reason);
        Assert.DoesNotContain("ReferenceHandler", reason);
    }

    [Fact]
    public void A_member_that_cannot_be_written_is_named()
    {
        Assert.Contains("Value.Items", ReasonFor(new Unset(default)));
        Assert.Contains("Value.ById", ReasonFor(new Keyed(new() { [new(1)] = 2 })));
    }

    [Fact]
    public void A_view_of_state_that_is_not_read_back_is_named()
    {
        Assert.Contains("Value.Items", ReasonFor(new Cart(["a"])));
    }

    private static IValueCodec<Implementer<T>> Codec<T>() =>
        ValueCodecs.Default.For<Implementer<T>>(typeof(RefusalTests));

    private static string ReasonFor<T>(T value) =>
        Assert.Throws<UnstorableException>(() => Codec<T>().Encode(new(value))).Message;

    private static T RoundTrip<T>(T value)
    {
        Assert.Null(Codec<T>().MisfitOf(Codec<T>().Encode(new(value)), Fit.Stored, out var back));
        return back.Value;
    }

    public sealed record Quoted([property: JsonNumberHandling(JsonNumberHandling.WriteAsString)] long Number);

    [JsonNumberHandling(JsonNumberHandling.WriteAsString)]
    public sealed record AllQuoted(long[] Numbers);

    public sealed record Readings(int[] Values)
    {
        public double Mean => Values.Average();
    }

    public readonly record struct Mirrored(int Amount)
    {
        public Mirrored Negated => new(-Amount);
    }

    public sealed record Unset(ImmutableArray<int> Items);

    public readonly record struct OrderId(int Number);

    public sealed record Keyed(Dictionary<OrderId, int> ById);

    public sealed class Cart(IEnumerable<string> items)
    {
        private readonly List<string> _items = [.. items];

        public IReadOnlyList<string> Items => _items.AsReadOnly();
    }
}
