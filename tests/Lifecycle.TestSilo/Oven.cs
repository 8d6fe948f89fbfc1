namespace Lifecycle.Tests;

public abstract record OvenMode
{
    public sealed record Idle : OvenMode;

    public sealed record Baking(int Stirs) : OvenMode;

    public sealed record Scrapped : OvenMode;
}

public abstract record OvenEvent
{
    /// <summary>Starts baking, with a deadline.</summary>
    public sealed record Bake(long Milliseconds) : OvenEvent;

    public sealed record Extend(long Milliseconds) : OvenEvent;

    public sealed record Stir : OvenEvent;

    public sealed record Done : OvenEvent;

    public sealed record Stop : OvenEvent;

    /// <summary>Emits a command for each word, in any mode.</summary>
    public sealed record Say(string Words) : OvenEvent;

    /// <summary>Emits a command now and at each period, in any mode.</summary>
    public sealed record Tick(long Milliseconds) : OvenEvent;

    /// <summary>Throws, now or by a deadline.</summary>
    public sealed record Explode(long? Milliseconds = null) : OvenEvent;

    public sealed record Scrap : OvenEvent;
}

public abstract record OvenCommand
{
    public sealed record Heat : OvenCommand;

    public sealed record Ring : OvenCommand;

    public sealed record Speak(string Word) : OvenCommand;
}

/// <summary>A machine with one event for each thing that a test may want a machine to do.</summary>
public class Oven : Machine<OvenMode, OvenEvent, OvenCommand>
{
    public override OvenMode InitialMode => new OvenMode.Idle();

    public override bool IsFinal(OvenMode mode) => mode is OvenMode.Scrapped;

    public override Decision<OvenMode, OvenEvent, OvenCommand> Decide(OvenMode mode, OvenEvent e) => (mode, e) switch
    {
        (OvenMode.Idle, OvenEvent.Bake bake) => TransitionTo(new OvenMode.Baking(0)).Emit(new OvenCommand.Heat()).After(Ms(bake.Milliseconds), new OvenEvent.Done()),
        (OvenMode.Baking, OvenEvent.Bake) => Reject("It is already baking."),
        (OvenMode.Baking, OvenEvent.Extend extend) => Stay().After(Ms(extend.Milliseconds), new OvenEvent.Done()),
        (OvenMode.Baking baking, OvenEvent.Stir) => TransitionTo(baking with { Stirs = baking.Stirs + 1 }),
        (OvenMode.Baking, OvenEvent.Done) => TransitionTo(new OvenMode.Idle()).Emit(new OvenCommand.Ring()),
        (OvenMode.Baking, OvenEvent.Stop) => TransitionTo(new OvenMode.Idle()),
        (_, OvenEvent.Say say) => Stay().Emit([.. say.Words.Split(' ').Select(word => new OvenCommand.Speak(word))]),
        (_, OvenEvent.Tick tick) => Stay().Emit(new OvenCommand.Speak("tick")).After(Ms(tick.Milliseconds), tick, acrossStates: true),
        (_, OvenEvent.Explode { Milliseconds: { } delay }) => Stay().After(Ms(delay), new OvenEvent.Explode()),
        (_, OvenEvent.Explode) => throw new InvalidOperationException("Bang."),
        (_, OvenEvent.Scrap) => TransitionTo(new OvenMode.Scrapped()),
        _ => Ignore(),
    };

    private static TimeSpan Ms(long milliseconds) => TimeSpan.FromMilliseconds(milliseconds);
}
