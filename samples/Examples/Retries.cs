using Lifecycle;

namespace Examples;

public abstract record Link
{
    public sealed record Up : Link;

    public sealed record Retrying(int Attempt) : Link;

    public sealed record GivenUp : Link;
}

public enum LinkEvent { Dropped, Timeout, Connected }

public enum LinkCommand { Dial, PageOperator }

/// <summary>Repeated faults and recoveries. The mode carries the count of attempts, and each waits twice as long as the last.</summary>
public sealed class Retries : Machine<Link, LinkEvent, LinkCommand>
{
    public override Link InitialMode => new Link.Up();

    public static void Run()
    {
        var clock = new ManualClock();
        var link = new Retries().Run(clock: clock);
        link.Stepped += (e, step) => Console.WriteLine($"{e}: {step}");

        link.Send(LinkEvent.Dropped);
        link.Send(LinkEvent.Connected);
        link.Send(LinkEvent.Dropped);
        clock.Advance(TimeSpan.FromMinutes(1));
        link.FireDeadlines();
    }

    public override Decision<Link, LinkEvent, LinkCommand> Decide(Link mode, LinkEvent e) => (mode, e) switch
    {
        (Link.Up, LinkEvent.Dropped) => Dial(1),
        (Link.Retrying { Attempt: < 3 } retrying, LinkEvent.Timeout) => Dial(retrying.Attempt + 1),
        (Link.Retrying, LinkEvent.Timeout) => TransitionTo(new Link.GivenUp()).Emit(LinkCommand.PageOperator),
        (not Link.Up, LinkEvent.Connected) => TransitionTo(new Link.Up()),
        _ => Ignore(),
    };

    private static Decision<Link, LinkEvent, LinkCommand> Dial(int attempt) =>
        TransitionTo(new Link.Retrying(attempt)).Emit(LinkCommand.Dial).After(TimeSpan.FromSeconds(1 << attempt), LinkEvent.Timeout);
}
