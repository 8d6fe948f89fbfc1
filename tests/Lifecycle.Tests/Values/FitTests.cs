#nullable enable

using System.ComponentModel;
using System.Text.Json.Serialization;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding.Codecs;
using Lifecycle.Tests.Awkward;
using Lifecycle.Tests.Holders;

namespace Lifecycle.Tests;

/// <summary>Which stored data fits which type. Each case is the JSON of one member.</summary>
public sealed class FitTests
{
    [Fact]
    public void A_change_deep_inside_is_named_by_its_path()
    {
        var misfit = MisfitOf<Dictionary<string, List<Pay>>>("""{ "a": [{ "cents": 1 }, { "pence": 2 }] }""");

        Assert.Equal("""The type has no place for "value[][].pence". The data lacks "value[][].cents".""", misfit);
    }

    [Fact]
    public void A_derived_record_that_was_renamed_or_changed_does_not_fit()
    {
        Assert.Contains("$type", MisfitOf<Pay>("""{ "$type": "ChequePay", "cents": 1 }"""));
        Assert.Contains("card", MisfitOf<Pay>("""{ "$type": "CardPay", "cents": 1 }"""));
        Assert.Null(MisfitOf<CardPay>("""{ "$type": "CardPay", "cents": 1, "card": "visa" }"""));
    }

    [Fact]
    public void A_narrower_type_that_would_lose_something_does_not_fit()
    {
        Assert.Contains("change", MisfitOf<float>("0.123456789012"));
        Assert.Contains("change", MisfitOf<double>("7300000000000000101"));
        Assert.Contains("change", MisfitOf<double>("\"1.10\""));
        Assert.Contains("change", MisfitOf<HashSet<int>>("[1, 1]"));
        Assert.Contains("value", MisfitOf<int>("null"));
    }

    [Fact]
    public void A_wider_type_fits()
    {
        Assert.Null(MisfitOf<decimal>("42"));
        Assert.Null(MisfitOf<double>("42.50"));
        Assert.Null(MisfitOf<long?>("42"));
        Assert.Null(MisfitOf<SortedSet<int>>("[2, 1]"));
    }

    [Fact]
    public void Every_way_to_declare_a_default_lets_the_data_lack_a_member()
    {
        Assert.Null(MisfitOf<Defaults>("{}"));
        Assert.Equal(5, Read<Tries>("""{ "done": 1 }""").Most);
    }

    [Fact]
    public void A_formula_may_change_and_a_member_may_be_ignored_on_purpose()
    {
        Assert.Null(MisfitOf<Defaults>("""{ "twice": 99, "old": 3 }"""));
    }

    [Fact]
    public void A_member_that_became_a_view_of_private_state_does_not_fit()
    {
        Assert.Contains("value.items", MisfitOf<Viewed>("""{ "items": [1] }"""));
    }

    [Fact]
    public void A_record_that_became_a_member_of_an_enum_does_not_fit()
    {
        var codec = ValueCodecs.Default.For<DayOfWeek>(GetType());

        Assert.NotNull(codec.MisfitOf(new("Monday", JsonData.Parse("""{ "hour": 3 }""")), Fit.Stored, out _));
    }

    [Theory]
    [InlineData("a", """{"list":[{"x":1},{"x":2}],"map":{"k":{"x":3}},"z":0}""")]
    [InlineData("List.X", """{"a":0,"list":[{"z":1},{"z":2}],"map":{"k":{"x":3}}}""")]
    [InlineData("map.*.x", """{"a":0,"list":[{"x":1},{"x":2}],"map":{"k":{"z":3}}}""")]
    [InlineData("list[].x", """{"a":0,"list":[{"z":1},{"z":2}],"map":{"k":{"x":3}}}""")]
    [InlineData("map[].x", """{"a":0,"list":[{"x":1},{"x":2}],"map":{"k":{"z":3}}}""")]
    [InlineData("none.x", """{"a":0,"list":[{"x":1},{"x":2}],"map":{"k":{"x":3}}}""")]
    public void A_member_is_renamed_by_its_path(string path, string expected)
    {
        var data = JsonData.Parse("""{"a":0,"list":[{"x":1},{"x":2}],"map":{"k":{"x":3}}}""");

        Assert.Equal(expected, data.Rename(path, "z").ToString());
    }

    [Fact]
    public void Edits_keep_all_else_to_the_digit_and_overwrite_nothing_by_a_rename()
    {
        var data = JsonData.Parse("""{"a":42.50,"b":7300000000000000101,"c":"Süd"}""");

        Assert.Equal("""{"a":42.50,"b":7300000000000000101}""", data.Without("c").ToString());
        Assert.Equal("""{"d":[1]}""", default(JsonData).With("d", JsonData.Parse("[1]")).ToString());
        Assert.Throws<ArgumentException>(() => data.Rename("a", "b"));
    }

    private static string? MisfitOf<T>(string json) => Codec<T>().MisfitOf(Holding(json), Fit.Stored, out _);

    private static T Read<T>(string json)
    {
        Assert.Null(Codec<T>().MisfitOf(Holding(json), Fit.Stored, out var holder));
        return holder.Value;
    }

    private static IValueCodec<Implementer<T>> Codec<T>() => ValueCodecs.Default.For<Implementer<T>>(typeof(FitTests));

    private static Value Holding(string json) => new(typeof(Implementer<>).Name, JsonData.Parse($$"""{ "value": {{json}} }"""));

    public readonly record struct Tries(int Done, int Most = 5);

    public sealed record Defaults(string? Note, int Number = 1)
    {
        [DefaultValue(false)]
        public bool IsFlagged { get; init; }

        [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
        public int Rare { get; init; }

        [JsonIgnore]
        public int Old { get; init; }

        public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(1);

        public int Twice => 2 * Number;
    }

    public sealed class Viewed
    {
        private readonly List<int> _items = [];

        public IReadOnlyList<int> Items => _items.AsReadOnly();
    }
}
