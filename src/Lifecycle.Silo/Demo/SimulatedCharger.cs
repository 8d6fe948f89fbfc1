namespace Lifecycle.Silo.Demo;

/// <summary>
/// One of the demo's devices. It goes by the state in its last answer, so it carries on from wherever an operator
/// puts it.
/// </summary>
internal sealed class SimulatedCharger(int number, EventSink events)
{
    /// <summary>Stands for a meter event with no reading. The chart throws on it, so the demo has a failure.</summary>
    private const string Garbled = "garbled";

    private const int GarbledCharger = 42;
    private const int StartsFaultedOneIn = 30;
    private const int StartsSilentOneIn = 20;
    private const int FallsSilentOneIn = 25;
    private const int MinSilentSeconds = 30;
    private const int MaxSilentSeconds = 90;

    private static readonly string[] Faults = ["GroundFailure", "HighTemperature", "OverCurrent"];

    // What a charger has been through when the demo opens, so that the fleet is spread out from the start.
    private static readonly string[][] Openings =
    [
        ["heartbeat"],
        ["heartbeat"],
        ["heartbeat"],
        ["plugIn"],
        ["plugIn", "authorize"],
        ["plugIn", "authorize"],
        ["plugIn", "authorize", "meter"],
    ];

    private string _state = "";
    private double _kWh;

    public async Task RunAsync(CancellationToken cancellationToken)
    {
        foreach (var type in Opening())
        {
            await SendAsync(type);
        }

        var isSilent = number % StartsSilentOneIn == 1;
        while (true)
        {
            await Task.Delay(NextPause(isSilent), cancellationToken);
            await SendAsync(NextEvent());
            isSilent = _state == "available" && Random.Shared.Next(FallsSilentOneIn) == 0;
        }
    }

    private string[] Opening() => number switch
    {
        SimulatedHardware.FirstToJam => ["plugIn", "authorize", "meter", "stop"],
        GarbledCharger => ["plugIn", "authorize", Garbled],
        _ when number % StartsFaultedOneIn == 0 => ["plugIn", "authorize", "fault"],
        _ => Openings[number % Openings.Length],
    };

    private TimeSpan NextPause(bool isSilent)
    {
        if (isSilent)
        {
            return TimeSpan.FromSeconds(Random.Shared.Next(MinSilentSeconds, MaxSilentSeconds));
        }

        var meanSeconds = _state switch
        {
            "preparing" => 4,
            "faulted" or "finishing" => 25,
            _ => 7,
        };
        return TimeSpan.FromSeconds((0.5 + Random.Shared.NextDouble()) * meanSeconds);
    }

    private string NextEvent()
    {
        var percentile = Random.Shared.Next(100);
        return (_state, percentile) switch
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

    private async Task SendAsync(string type)
    {
        UpdateMeter(type);
        var sentType = type == Garbled ? "meter" : type;
        var result = await events.SendAsync(DemoFleet.Machine, SimulatedChargers.IdOf(number), sentType, DataOf(type));
        if (result.States is [var leaf])
        {
            _state = leaf;
        }
    }

    private void UpdateMeter(string type)
    {
        if (type == "meter")
        {
            _kWh = Math.Round(_kWh + 0.5 + (2 * Random.Shared.NextDouble()), 1);
        }
        else if (type == "authorize")
        {
            _kWh = 0;
        }
    }

    private JsonData DataOf(string type) => type switch
    {
        "meter" => JsonData.From(new { reading = new { kWh = _kWh } }),
        "fault" => JsonData.From(new { code = Faults[Random.Shared.Next(Faults.Length)] }),
        Garbled => JsonData.From(new { raw = "0x3f3f" }),
        _ => default,
    };
}
