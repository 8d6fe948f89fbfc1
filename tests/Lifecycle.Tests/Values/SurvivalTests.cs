using System.Collections.Immutable;
using System.Numerics;
using Lifecycle.Charts;
using Lifecycle.Steps.Journals;
using Lifecycle.Tests.Awkward;
using NodaTime;

namespace Lifecycle.Tests;

/// <summary>A value comes back from storage as it was, or what would store it fails and says why.</summary>
public sealed class SurvivalTests(SurvivalTests.Silo silo) : IClassFixture<SurvivalTests.Silo>
{
    private static readonly Instant Noon = Instant.FromUtc(2026, 3, 1, 12, 0);

    private static readonly Dictionary<string, Case> Kept = new()
    {
        ["derived"] = Of(() => new Order(new CardPay(1, "visa"), [new(2), new CardPay(3, "amex")]), back =>
        {
            Assert.Equal(new CardPay(1, "visa"), back.First);
            Assert.Equal([new Pay(2), new CardPay(3, "amex")], back.Later);
        }),
        ["abstract"] = Of<Tariff>(
            () => new Tariff.Tiered([new Tariff.Flat(5)]),
            back => Assert.Equal([new Tariff.Flat(5)], ((Tariff.Tiered)back).Tiers)),
        ["interface"] = Of<IPlace[]>(
            () => [new Depot("north"), new Point(1, 2)],
            back => Assert.Equal([new Depot("north"), new Point(1, 2)], back)),
        ["generic"] = Of<Maybe<int>>(() => new Just<int>(4), back => Assert.Equal(new Just<int>(4), back)),
        ["private setter"] = Of(() => Meter.Of(7), back => Assert.Equal(7, back.Watts)),
        ["get-only struct"] = Of(() => new Money(250), back => Assert.Equal(250, back.Cents)),
        ["getter of a field"] = Of(() => new Weight(80), back => Assert.Equal(80, back.Grams)),
        ["get-only list"] = Of(() => new Basket { Items = { "a" } }, back => Assert.Equal(["a"], back.Items)),
        ["readonly field"] = Of(() => new Serial(9), back => Assert.Equal(9, back.Number)),
        ["two constructors"] = Of(() => new Span2(3, 8), back => Assert.Equal(8, back.To)),
        ["ignored parameter"] = Of(() => new Session(3, "x"), back => Assert.Equal(3, back.Number)),
        ["cache"] = Of(() => new Labelled(3), back => Assert.Equal("no. 3", back.Label)),
        ["derived members"] = Of(() => new Directory2(["Ann"]), back => Assert.Contains("ANN", back.Lookup)),
    };

    private static readonly Dictionary<string, Case> Refused = new()
    {
        ["instant"] = Of(() => Noon, "Instant", "converter"),
        ["private field"] = Of(() => new SecretMoney(250), "cents", "converter"),
        ["internal property"] = Of(() => new Ticket(1) { Priority = 2 }, "Priority", "[JsonInclude]"),
        ["case-insensitive"] = Of(
            () => new Dictionary<string, int>(StringComparer.OrdinalIgnoreCase) { ["a"] = 1 }, "Values[0]", "comparer"),
        ["sorted otherwise"] = Of(
            () => ImmutableSortedSet.Create(StringComparer.OrdinalIgnoreCase, "a"), "Values[0]", "comparer"),
        ["object"] = Of<object>(() => 42, "Values[0]", "Declare"),
        ["big integer"] = Of(() => new BigInteger(12), "BigInteger", "converter"),
        ["stack"] = Of(() => new Stack<int>([1, 2]), "Values[0]", "list"),
        ["changing constructor"] = Of(() => new Doubler(2), "Amount", "constructor"),
        ["singleton"] = Of(() => Colour.Red, "Colour", "converter"),
        ["list with more"] = Of(() => new Tags { Owner = "me" }, "Owner", "converter"),
        ["half a character"] = Of(() => "\ud83d", "Values[0]", "Unicode"),
    };

    public static MatrixTheoryData<string, Slot> KeptInSlots => new(Kept.Keys, Enum.GetValues<Slot>());

    public static MatrixTheoryData<string, Slot> RefusedInSlots => new(Refused.Keys, Enum.GetValues<Slot>());

    public static TheoryData<string> KeptNames => new(Kept.Keys);

    public static TheoryData<string> RefusedNames => new(Refused.Keys);

    [Theory, MemberData(nameof(KeptInSlots))]
    public async Task A_common_shape_comes_back_whole(string shape, Slot slot)
    {
        var result = await Kept[shape].PutAsync(silo.Rig.Client, $"{shape} {slot}", slot);

        Assert.Null(result.Reason);
        await Kept[shape].CheckAsync($"{shape} {slot}");
    }

    [Theory, MemberData(nameof(KeptNames))]
    public async Task A_common_shape_reaches_the_machine_whole_from_the_typed_client(string shape)
    {
        var result = await Kept[shape].SendAsync(silo.Rig.Client, $"{shape} sent");

        Assert.Null(result.Reason);
        await Kept[shape].CheckAsync($"{shape} sent");
    }

    [Theory, MemberData(nameof(RefusedInSlots))]
    public async Task A_value_that_would_change_fails_its_event_and_names_the_member_and_the_remedy(
        string shape, Slot slot)
    {
        var result = await Refused[shape].PutAsync(silo.Rig.Client, $"{shape} {slot}", slot);

        Assert.Equal(Outcome.Failed, result.Outcome);
        Assert.All(Refused[shape].Words, word => Assert.Contains(word, result.Reason));
    }

    [Theory, MemberData(nameof(RefusedNames))]
    public async Task The_typed_client_refuses_an_event_that_would_change_before_it_sends_anything(string shape)
    {
        var result = await Refused[shape].SendAsync(silo.Rig.Client, $"{shape} sent");

        Assert.Equal(RefusalCodes.Invalid, result.Refusal?.Code);
        Assert.All(Refused[shape].Words, word => Assert.Contains(word, result.Reason));
        Assert.Null(await silo.Rig.Client.Fleet($"{shape} sent").ReadAsync("a"));
    }

    [Fact]
    public async Task In_a_typed_batch_only_the_event_that_would_change_is_refused()
    {
        var lifecycle = silo.Rig.Client.Get<Keeper<object>>("object sent", "batch");

        var results = await lifecycle.SendBatchAsync([new("one", []), new("two", [42]), new Box<object>("three", [])]);

        Assert.Equal([Outcome.Stayed, Outcome.Refused, Outcome.Stayed], results.Select(result => result.Outcome));
    }

    [Fact]
    public async Task A_charts_context_in_csharp_keeps_its_derived_records()
    {
        var fleet = silo.Rig.Client.Fleet("till");

        await fleet.SendBatchAsync([new("a", "pay"), new("a", "print")]);

        var printed = (await fleet.JournalAsync("a")).Items[^1].Commands.Single();
        Assert.Equal(new CardPay(5, "visa"), printed.Data.As<Order>().First);
    }

    [Fact]
    public async Task A_charts_context_that_would_change_fails_its_event()
    {
        var result = await silo.Rig.Client.Fleet("clock").SendAsync(new("a", "set"));

        Assert.Equal(Outcome.Failed, result.Outcome);
        Assert.Contains("Instant", result.Reason);
    }

    [Fact]
    public void Data_is_not_made_of_a_value_that_has_nothing_to_write()
    {
        var error = Assert.Throws<System.Text.Json.JsonException>(() => JsonData.From(new { at = Noon }));

        Assert.Contains("Instant", error.Message);
    }

    [Fact]
    public void Data_that_is_made_by_hand_names_a_type_only_where_it_would_be_lost()
    {
        Assert.Equal("""{"at":{"x":1,"y":2}}""", JsonData.From(new { at = (Point?)new(1, 2) }).ToString());
        Assert.Equal(JsonData.Parse("""{"cents":1,"card":"v"}"""), JsonData.From<object>(new CardPay(1, "v")));
        Assert.Equal(new CardPay(1, "v"), JsonData.From<Pay>(new CardPay(1, "v")).As<Pay>());
    }

    [Fact]
    public void A_machine_whose_types_cannot_be_stored_is_warned_of_at_the_start()
    {
        Assert.Contains(silo.Rig.Warnings, line => line.Contains("\"instant Mode\"") && line.Contains("Instant"));
        Assert.Contains(silo.Rig.Warnings, line => line.Contains("\"object Mode\"") && line.Contains("object"));
        Assert.Contains(silo.Rig.Warnings, line => line.Contains("\"internal property Mode\""));
        Assert.DoesNotContain(silo.Rig.Warnings, line => Kept.Keys.Any(shape => line.Contains($"\"{shape} Mode\"")));
    }

    private static Case<T> Of<T>(Func<T> make, Action<T> check) => new(make, check);

    private static Case<T> Of<T>(Func<T> make, params string[] words) => new(make, null) { Words = words };

    /// <summary>One silo for all the cases, with a machine for each shape and slot.</summary>
    public sealed class Silo : IAsyncLifetime
    {
        internal Rig Rig { get; } = new();

        public async ValueTask InitializeAsync()
        {
            Rig.Machines = lifecycles =>
            {
                foreach (var (shape, one) in Kept.Concat(Refused))
                {
                    foreach (var place in Enum.GetNames<Slot>().Append("sent"))
                    {
                        one.Add(lifecycles, $"{shape} {place}");
                    }
                }

                lifecycles.AddMachine("till", Till());
                lifecycles.AddMachine("clock", Clock());
            };
            await Rig.StartAsync();
        }

        public ValueTask DisposeAsync() => Rig.DisposeAsync();

        private static Chart<Order> Till() => Chart.Build("till", new Order(new(0), []), root => root.State("open", open =>
        {
            open.On("pay", rule => rule.Assign((order, _) => order with { First = new CardPay(5, "visa") }));
            open.On("print", rule => rule.Emit("print", (order, _) => order));
        }));

        private static Chart<Instant[]> Clock() => Chart.Build<Instant[]>(
            "clock", [], root => root.State("on", on => on.On("set", rule => rule.Assign((_, _) => [Noon]))));
    }

    private abstract class Case
    {
        public string[] Words { get; init; }

        public abstract void Add(LifecyclesBuilder lifecycles, string machine);

        public abstract Task<EventResult> PutAsync(LifecycleClient client, string machine, Slot slot);

        public abstract Task<EventResult> SendAsync(LifecycleClient client, string machine);

        public abstract Task CheckAsync(string machine);
    }

    private sealed class Case<T>(Func<T> make, Action<T> check) : Case
    {
        private readonly Dictionary<string, Keeper<T>> _keepers = [];

        public override void Add(LifecyclesBuilder lifecycles, string machine)
        {
            var keeper = new Keeper<T>(make());
            _keepers[machine] = keeper;
            var added = lifecycles.AddMachine(machine, keeper);
            if (check is not null && machine.EndsWith(nameof(Slot.Command), StringComparison.Ordinal))
            {
                added.WithConnector(keeper, options => options.Name = machine);
            }
        }

        public override Task<EventResult> PutAsync(LifecycleClient client, string machine, Slot slot) =>
            client.Get<Keeper<T>>(machine, "a").SendAsync(Keeper<T>.Put(slot));

        public override Task<EventResult> SendAsync(LifecycleClient client, string machine) =>
            client.Get<Keeper<T>>(machine, "a").SendAsync(new Box<T>("look", [make()]));

        public override async Task CheckAsync(string machine) =>
            check(await _keepers[machine].Seen.WaitAsync(Wait.Limit));
    }
}
