using System.Diagnostics;
using Lifecycle.Charts;
using Stateless;

namespace Lifecycle.Bench;

/// <summary>The time and the allocation of one transition.</summary>
internal sealed record Cost(double Nanoseconds, double Bytes);

/// <summary>One transition in memory: each contender keeps a mode, and goes round three states with an action on each transition.</summary>
internal static class InMemory
{
    private static readonly Signal[] Signals = [Signal.Start, Signal.Fault, Signal.Reset];
    private static readonly ChartEvent[] Named = ["start", "fault", "reset"];

    private enum Mode { Ready, Active, Safe }

    private enum Signal { Start, Fault, Reset }

    private enum Command { Spin, Halt, Clear }

    public static Cost Run(string contender) => contender switch
    {
        "stateless" => Stateless(),
        "kernel" => Kernel(),
        _ => FlatChart(),
    };

    private static Cost Stateless()
    {
        var (machine, actions) = (new StateMachine<Mode, Signal>(Mode.Ready), 0L);
        machine.Configure(Mode.Ready).OnEntry(() => actions++).Permit(Signal.Start, Mode.Active);
        machine.Configure(Mode.Active).OnEntry(() => actions++).Permit(Signal.Fault, Mode.Safe);
        machine.Configure(Mode.Safe).OnEntry(() => actions++).Permit(Signal.Reset, Mode.Ready);
        return Measure(laps =>
        {
            actions = 0;
            for (var lap = 0; lap < laps; lap++)
            {
                foreach (var signal in Signals)
                {
                    machine.Fire(signal);
                }
            }

            return actions;
        });
    }

    private static Cost Kernel()
    {
        var runner = new Pump().Run();
        return Measure(laps =>
        {
            var actions = 0L;
            for (var lap = 0; lap < laps; lap++)
            {
                foreach (var signal in Signals)
                {
                    actions += runner.Send(signal).Commands.Count;
                }
            }

            return actions;
        });
    }

    private static Cost FlatChart()
    {
        var runner = Chart.Parse("""
            { "initial": "ready", "states": {
              "ready": { "on": { "start": { "target": "active", "actions": "spin" } } },
              "active": { "on": { "fault": { "target": "safe", "actions": "halt" } } },
              "safe": { "on": { "reset": { "target": "ready", "actions": "clear" } } } } }
            """).Run();
        return Measure(laps =>
        {
            var actions = 0L;
            for (var lap = 0; lap < laps; lap++)
            {
                foreach (var e in Named)
                {
                    actions += runner.Send(e).Commands.Count;
                }
            }

            return actions;
        });
    }

    /// <summary>The median of many short rounds, after a second in which the compiler settles.</summary>
    private static Cost Measure(Func<int, long> run)
    {
        const int Laps = 10_000;
        List<Cost> rounds = [];
        for (var watch = Stopwatch.StartNew(); watch.Elapsed.TotalSeconds < 4;)
        {
            var (bytes, started) = (GC.GetAllocatedBytesForCurrentThread(), Stopwatch.GetTimestamp());
            var transitions = run(Laps) == Laps * Signals.Length ? (double)Laps * Signals.Length : throw new InvalidOperationException("A transition was not taken.");
            var (time, allocated) = (Stopwatch.GetElapsedTime(started).TotalNanoseconds, GC.GetAllocatedBytesForCurrentThread() - bytes);
            rounds.AddRange(watch.Elapsed.TotalSeconds > 2 ? [new Cost(time / transitions, allocated / transitions)] : []);
        }

        return new(Load.Median(rounds.Select(round => round.Nanoseconds)), Load.Median(rounds.Select(round => round.Bytes)));
    }

    private sealed class Pump : Machine<Mode, Signal, Command>
    {
        public override Mode InitialMode => Mode.Ready;

        public override Decision<Mode, Signal, Command> Decide(Mode mode, Signal e) => (mode, e) switch
        {
            (Mode.Ready, Signal.Start) => TransitionTo(Mode.Active).Emit(Command.Spin),
            (Mode.Active, Signal.Fault) => TransitionTo(Mode.Safe).Emit(Command.Halt),
            (Mode.Safe, Signal.Reset) => TransitionTo(Mode.Ready).Emit(Command.Clear),
            _ => Ignore(),
        };
    }
}
