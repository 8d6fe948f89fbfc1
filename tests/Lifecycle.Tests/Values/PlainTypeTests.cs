#nullable enable

using System.Collections.Immutable;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding.Codecs;
using Lifecycle.Tests.Accounts;
using Lifecycle.Tests.Awkward;
using Lifecycle.Tests.Holders;

namespace Lifecycle.Tests;

/// <summary>Where its type alone settles that a value comes back, it is written and not tried.</summary>
public sealed class PlainTypeTests
{
    private readonly PlainTypes _plain = new(new(Purpose.Stored, [], []));

    [Theory]
    [InlineData(typeof(First.Mode.Owing))]
    [InlineData(typeof(First.Mode.Empty))]
    [InlineData(typeof(Booking.Held))]
    [InlineData(typeof(Pay))]
    [InlineData(typeof(Money))]
    [InlineData(typeof(Meter))]
    [InlineData(typeof(Session))]
    [InlineData(typeof(Positional<ImmutableArray<Positional<int?[]>>>))]
    [InlineData(typeof(PositionalStruct<(int, string)>))]
    public void A_record_that_only_copies_is_plain(Type type) => Assert.True(_plain.Has(type));

    [Theory]
    [InlineData(typeof(Doubler))]
    [InlineData(typeof(Ticket))]
    [InlineData(typeof(Swapping<int>))]
    [InlineData(typeof(Forgetful<int>))]
    [InlineData(typeof(Resetting<int>))]
    [InlineData(typeof(Positional<object>))]
    [InlineData(typeof(Positional<HashSet<string>>))]
    public void A_type_with_code_or_state_of_its_own_is_not(Type type) => Assert.False(_plain.Has(type));

    [Fact]
    public void Storing_a_plain_record_reads_each_member_once()
    {
        var reads = Counted.Reads;

        ValueCodecs.Default.For<Counted>(GetType()).Encode(new(1));

        Assert.Equal(reads + 1, Counted.Reads);
    }

    [Fact]
    public void Null_is_refused_where_its_type_forbids_it_and_a_new_instance_would_not_have_it()
    {
        var codec = ValueCodecs.Default.For<Named>(GetType());

        Assert.Contains("first", Assert.Throws<UnstorableException>(() => codec.Encode(new(null!))).Message);
        Assert.Contains("last", Assert.Throws<UnstorableException>(() => codec.Encode(new("") { Last = null! })).Message);
        Assert.Contains("last", codec.MisfitOf(Stored("""{"first":"","last":null,"late":null}"""), Fit.Stored, out _));
        Assert.Null(codec.MisfitOf(codec.Encode(new("")), Fit.Stored, out _));

        static Value Stored(string json) => new(nameof(Named), JsonData.Parse(json));
    }

    public sealed record Counted(int Number)
    {
        public static int Reads { get; private set; }

        public int Twice
        {
            get
            {
                Reads++;
                return 2 * Number;
            }
        }
    }

    public sealed record Named(string First)
    {
        public string Last { get; init; } = "";

        public string Late { get; init; } = null!;
    }
}
