namespace Lifecycle.Silo.Demo;

/// <summary>The demo's devices, as one source of events.</summary>
internal sealed class SimulatedChargers : ISource
{
    public const int Count = 240;

    public static string IdOf(int number) => $"sim-{number:D3}";

    public Task RunAsync(EventSink events, CancellationToken cancellationToken)
    {
        var chargers = Enumerable.Range(1, Count).Select(number => new SimulatedCharger(number, events));
        return Task.WhenAll(chargers.Select(charger => charger.RunAsync(cancellationToken)));
    }
}
