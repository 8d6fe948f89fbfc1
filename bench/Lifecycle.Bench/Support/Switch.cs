namespace Lifecycle.Bench;

internal enum SwitchMode { Off, On }

internal abstract record SwitchEvent
{
    /// <summary>About 100 bytes as JSON.</summary>
    public sealed record Reading(string Firmware, double Volts, double Amps, int Celsius, string Site) : SwitchEvent;

    public sealed record Silence : SwitchEvent;
}

/// <summary>Every reading changes the mode and sets a deadline anew.</summary>
internal sealed class Switch : Machine<SwitchMode, SwitchEvent, string>
{
    public static readonly SwitchEvent Reading = new SwitchEvent.Reading("4.12.7-stable", 231.4, 15.82, 41, "depot-north/bay-17/post-2");

    public override SwitchMode InitialMode => SwitchMode.Off;

    public static async Task SendAsync(LifecycleClient client, int number)
    {
        var result = await client.Get<Switch>($"device-{number}").SendAsync(Reading);
        _ = result.Outcome == Outcome.Transitioned ? result : throw new InvalidOperationException($"{result}");
    }

    public static async Task AgeAsync(LifecycleClient client, int number)
    {
        var results = await client.Get<Switch>($"device-{number}").SendBatchAsync(Enumerable.Repeat(Reading, Workload.Aged));
        _ = results[^1].Outcome == Outcome.Transitioned ? results : throw new InvalidOperationException($"{results[^1]}");
    }

    public override Decision<SwitchMode, SwitchEvent, string> Decide(SwitchMode mode, SwitchEvent e) => e is SwitchEvent.Reading
        ? TransitionTo(mode == SwitchMode.On ? SwitchMode.Off : SwitchMode.On).After(TimeSpan.FromMinutes(10), new SwitchEvent.Silence())
        : Ignore();
}
