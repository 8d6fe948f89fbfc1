using Lifecycle.Grains.Machines;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Binding.Codecs;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Tests;

/// <summary>Drives the pure step without Orleans. The record passes through its stored bytes after every turn.</summary>
internal sealed class Bench(Func<Machine> machine = null, LifecycleLimits limits = null, bool routed = false)
{
    public LifecycleRecord Record { get; private set; } = new(Guid.Empty);

    public long Now { get; set; } = new ManualClock().GetUtcNow().UtcTicks;

    public JournalEntry[] Journal => Record.Recent.Decode("x");

    public static LifecycleEvent Event(OvenEvent e) => ValueCodecs.Default.ForEvents<OvenEvent>(typeof(Oven)).Encode(e) is var value ? new("x", value.Name, value.Data) : null;

    public void Pass(long milliseconds) => Now += milliseconds * TimeSpan.TicksPerMillisecond;

    public EventResult Send(OvenEvent e, bool isReply = false) => Send(Event(e), isReply);

    public EventResult Send(LifecycleEvent e, bool isReply = false)
    {
        while (true)
        {
            var earlier = e.Id is null ? null : Record.Ids.Candidates(e)?.Select(version => Journal[version - 1]).FirstOrDefault();
            if (Turn(step => step.TrySend(e, earlier, isReply ? new([], ReplyTo: Record.Outbox.Items[0].Describe(Record.Incarnation)) : null)) is { } result)
            {
                return result;
            }
        }
    }

    public EventResult Retry(long version) =>
        Turn(step => step.TrySend(Journal[version - 1].Event, call: new([]) { Retries = version }));

    public void Wake()
    {
        while (Turn(step => step.Advance(Now)) == Advanced.CommitFull)
        {
        }
    }

    public void Deliver(int count) => Turn(step => step.Report(new(Record.Incarnation, Record.Outbox.Items, new(count))));

    private static HostedMachine Host(BoundMachine rules, LifecycleLimits limits, bool routed) =>
        new("m", 1, rules, routed ? [new(new("driver"), typeof(Recorder), _ => new Recorder())] : [], limits);

    private T Turn<T>(Func<Stepper, T> work)
    {
        var step = new Stepper(Host(BoundMachine.Of(machine?.Invoke() ?? new Oven()), limits ?? new(), routed).Setup, "x", Record, Now);
        step.CompareClock();
        var result = work(step);
        Record = RecordFormat.Read(RecordFormat.Write(step.Finish()), null);
        return result;
    }
}
