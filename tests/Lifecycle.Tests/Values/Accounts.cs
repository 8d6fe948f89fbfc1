#nullable enable

namespace Lifecycle.Tests.Accounts;

/// <summary>An account as its code was first written. It owes 42.50, charges 9.99 and sets a reminder.</summary>
public sealed class First : Machine<First.Mode, First.Event, First.Command>
{
    public enum Plan { Basic, Legacy }

    public override Mode InitialMode => new Mode.Empty();

    public override Decision<Mode, Event, Command> Decide(Mode mode, Event e) => e switch
    {
        Event.Open open => TransitionTo(new Mode.Owing(open.Amount, Plan.Legacy))
            .Emit(new Command.Charge(9.99m))
            .After(TimeSpan.FromHours(1), new Event.Remind(2)),
        Event.Remind => TransitionTo(new Mode.Reminded()),
        _ => Stay(),
    };

    public abstract record Mode
    {
        public sealed record Empty : Mode;

        public sealed record Owing(decimal Balance, Plan Plan) : Mode;

        public sealed record Reminded : Mode;
    }

    public abstract record Event
    {
        public sealed record Open(decimal Amount) : Event;

        public sealed record Remind(int Level) : Event;

        public sealed record Ping : Event;
    }

    public abstract record Command
    {
        public sealed record Charge(decimal Amount) : Command;
    }
}

/// <summary>A later account, whose types a test chooses. It keeps its mode, and writes it again at each event.</summary>
public class Later<TMode, TEvent, TCommand>(int version = 1) : Machine<TMode, TEvent, TCommand>
    where TMode : notnull
    where TEvent : notnull
    where TCommand : notnull
{
    public override int Version => version;

    public override TMode InitialMode => throw new InvalidOperationException("It only takes up what is there.");

    public override Decision<TMode, TEvent, TCommand> Decide(TMode mode, TEvent e) => TransitionTo(mode);
}

public abstract record RenamedMember
{
    public sealed record Owing(decimal Debt, First.Plan Plan) : RenamedMember;
}

public abstract record RenamedToOptional
{
    public sealed record Owing(First.Plan Plan, decimal? Debt = null) : RenamedToOptional;
}

public abstract record RemovedMember
{
    public sealed record Owing(First.Plan Plan) : RemovedMember;
}

public abstract record AddedText
{
    public sealed record Owing(decimal Balance, First.Plan Plan, string Currency) : AddedText;
}

public abstract record AddedProperty
{
    public sealed record Owing(decimal Balance, First.Plan Plan) : AddedProperty
    {
        public Guid Customer { get; init; }
    }
}

public abstract record AddedRandom
{
    public sealed record Owing(decimal Balance, First.Plan Plan) : AddedRandom
    {
        public Guid Token { get; init; } = Guid.NewGuid();
    }
}

public abstract record Narrowed
{
    public sealed record Owing(int Balance, First.Plan Plan) : Narrowed;
}

public abstract record MemberOfEnumRemoved
{
    public enum Plans { Basic }

    public sealed record Owing(decimal Balance, Plans Plan) : MemberOfEnumRemoved;
}

public abstract record AddedWithDefaults
{
    public sealed record Owing(decimal Balance, First.Plan Plan, string? Note, int? Floor, int Tries = 3)
        : AddedWithDefaults
    {
        public string Currency { get; init; } = "EUR";

        public IReadOnlyList<string> Tags { get; init; } = [];

        public bool IsLarge => Balance > 1_000;
    }
}

public abstract record RenamedCommand
{
    public sealed record Charge(decimal Total) : RenamedCommand;
}

public abstract record RenamedEvent
{
    public sealed record Nudge(int Level) : RenamedEvent;

    public sealed record Ping : RenamedEvent;
}

public abstract record RenamedEventMember
{
    public sealed record Remind(int Stage) : RenamedEventMember;

    public sealed record Ping : RenamedEventMember;
}

public abstract record RenamedOptionalEventMember
{
    public sealed record Remind(int Stage = 0) : RenamedOptionalEventMember;

    public sealed record Ping : RenamedOptionalEventMember;
}

public abstract record Booking
{
    public sealed record Free : Booking;

    public sealed record Held(Guid Driver, DateTimeOffset Until) : Booking;
}
