using Lifecycle;

namespace ChargerHost;

public enum Mode { Available, Preparing, Charging }

public enum Event { PlugIn, Authorize, PowerOn, GiveUp, Unplug }

public enum Command { StartPower, StopPower, Unlock }

public sealed class Charger : Machine<Mode, Event, Command>
{
    public override Mode InitialMode => Mode.Available;

    public override Decision<Mode, Event, Command> Decide(Mode mode, Event e) => (mode, e) switch
    {
        (Mode.Available, Event.PlugIn) => TransitionTo(Mode.Preparing).After(TimeSpan.FromSeconds(2), Event.GiveUp),
        (Mode.Preparing, Event.Authorize) => Stay().Emit(Command.StartPower),
        (Mode.Preparing, Event.PowerOn) => TransitionTo(Mode.Charging),
        (Mode.Preparing, Event.GiveUp) => TransitionTo(Mode.Available).Emit(Command.StopPower, Command.Unlock),
        (not Mode.Available, Event.Unplug) => TransitionTo(Mode.Available).Emit(Command.StopPower),
        _ => Ignore(),
    };
}

public sealed class ChargerDriver : IConnector<Command>
{
    public async Task HandleAsync(Command command, Delivery delivery, CancellationToken cancellationToken)
    {
        Console.WriteLine($"{delivery.Subject} <- {command}"); // A real driver calls the device here.
        if (command == Command.StartPower)
        {
            await delivery.ReplyAsync(Event.PowerOn);
        }
    }
}
