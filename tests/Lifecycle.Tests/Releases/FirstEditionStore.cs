using Lifecycle.Charts;
using Lifecycle.Tests.Awkward;
using NodaTime;

namespace Lifecycle.Tests;

/// <summary>
/// The program that filled FirstEdition/lifecycle.db when it was built against 0.1.0, with the values and decisions
/// that this release got wrong. All of it is simulated.
/// </summary>
internal static class FirstEditionStore
{
    public static void AddMachines(LifecyclesBuilder lifecycles) => lifecycles
        .AddMachine("meter", Chart.Parse(LongNumberTests.Meter, "meter.yaml"))
        .AddMachine<Shop>("shop").WithPolicy(Shop.Table);

    public static async Task FillAsync(LifecycleClient client)
    {
        await client.Fleet("meter").SendBatchAsync([Session("closed", "begin", 101), Session("closed", "end", 202)]);
        await client.Fleet("meter").SendAsync(Session("open", "begin", 101));
        await client.Get<Shop>("a").SendBatchAsync([new Sale("open", Meter.Of(7)), new Sale("shut", Meter.Of(8))]);
    }

    public static LifecycleEvent Session(string subject, string type, int last) =>
        new(subject, type, JsonData.Parse($$"""{ "txn": 7300000000000000{{last}} }"""));

    public sealed record Till(string Phase, int Watts, Pay Last, Money Change);

    public sealed record Sale(string Phase, Meter Meter);

    public sealed record Receipt(Instant At);

    public sealed class Shop : Machine<Till, Sale, Receipt>
    {
        public static TablePolicy<Till> Table { get; } = new TablePolicy<Till>().Allow(In("new"), In("open"));

        public override Till InitialMode => In("new");

        public override string NameOf(Till mode) => mode.Phase;

        public override Decision<Till, Sale, Receipt> Decide(Till mode, Sale e)
        {
            var next = TransitionTo(mode with { Phase = e.Phase, Watts = e.Meter.Watts, Last = new CardPay(5, "visa") });
            return e.Phase == mode.Phase ? next : next.Emit(new Receipt(Instant.FromUtc(2026, 3, 1, 12, 0)));
        }

        private static Till In(string phase) => new(phase, 0, new(0), default);
    }
}
