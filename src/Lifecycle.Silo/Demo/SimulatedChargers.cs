namespace Lifecycle.Silo.Demo;

/// <summary>The demo's devices. Each goes by the state in its last answer, so it carries on from wherever an operator puts it.</summary>
internal sealed class SimulatedChargers : ISource
{
    public const int Count = 240;

    private static readonly string[] Faults = ["GroundFailure", "HighTemperature", "OverCurrent"];

    // What a charger has been through when the demo opens, so that the fleet is spread out from the start.
    private static readonly string[][] Openings =
    [
        ["heartbeat"], ["heartbeat"], ["heartbeat"], ["plugIn"], ["plugIn", "authorize"], ["plugIn", "authorize"], ["plugIn", "authorize", "meter"],
    ];

    public static string IdOf(int number) => $"sim-{number:D3}";

    public Task RunAsync(EventSink events, CancellationToken cancellationToken) =>
        Task.WhenAll(Enumerable.Range(1, Count).Select(number => LiveAsync(number, events, cancellationToken)));

    private static async Task LiveAsync(int number, EventSink events, CancellationToken cancellationToken)
    {
        var (state, kWh) = ("", 0.0);
        string[] opening = number switch
        {
            SimulatedHardware.FirstToJam => ["plugIn", "authorize", "meter", "stop"],
            42 => ["plugIn", "authorize", "garbled"],
            _ when number % 30 == 0 => ["plugIn", "authorize", "fault"],
            _ => Openings[number % Openings.Length],
        };
        foreach (var type in opening)
        {
            await SendAsync(type);
        }

        for (var silent = number % 20 == 1; ; silent = state == "available" && Random.Shared.Next(25) == 0)
        {
            await Task.Delay(TimeSpan.FromSeconds(silent ? Random.Shared.Next(30, 90) : Pause(state)), cancellationToken);
            await SendAsync(Next(state, Random.Shared.Next(100)));
        }

        async Task SendAsync(string type)
        {
            kWh = type == "meter" ? Math.Round(kWh + 0.5 + (2 * Random.Shared.NextDouble()), 1) : type == "authorize" ? 0 : kWh;
            var data = type switch
            {
                "meter" => JsonData.From(new { reading = new { kWh } }),
                "fault" => JsonData.From(new { code = Faults[Random.Shared.Next(Faults.Length)] }),

                // The chart throws on a meter event with no reading, which gives the demo a failed event.
                "garbled" => JsonData.From(new { raw = "0x3f3f" }),
                _ => default,
            };
            var result = await events.SendAsync(DemoFleet.Machine, IdOf(number), type == "garbled" ? "meter" : type, data);
            state = result.States is [var leaf] ? leaf : state;
        }
    }

    private static double Pause(string state) => (0.5 + Random.Shared.NextDouble()) * state switch
    {
        "preparing" => 4,
        "faulted" or "finishing" => 25,
        _ => 7,
    };

    private static string Next(string state, int roll) => (state, roll) switch
    {
        ("available", < 25) => "plugIn",
        ("preparing", < 85) => "authorize",
        ("charging", < 3) => "fault",
        ("charging", < 20) => "stop",
        ("charging", _) => "meter",
        ("faulted", < 60) => "reset",
        _ => "heartbeat",
    };
}
