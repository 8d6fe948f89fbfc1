using CsCheck;
using Lifecycle.Grains.Machines;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Events;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Tests;

/// <summary>The outbox, through its stored bytes, against a plain list for each connector.</summary>
public sealed class BacklogProperties
{
    private static readonly string[] Connectors = ["left", "right"];

    [Fact]
    public void Each_connector_gets_its_commands_in_order_and_the_record_stays_small() =>
        Gen.Select(Gen.Int[0, 9], Gen.Int[0, 9_999]).Array[1, 60].Check(
            moves =>
            {
                var run = new Run();
                foreach (var (kind, n) in moves)
                {
                    run.Make(kind, n);
                    run.Check();
                }

                run.Drain();
            },
            cases: 150);

    private sealed class Run
    {
        private const int Room = 50;

        private readonly MachineSetup _machine = new HostedMachine(
            "m",
            1,
            BoundMachine.Of(new Oven()),
            Connectors.Select(name => new Grains.Connectors.Hosting.ConnectorDefinition(new(name), typeof(Recorder), null)),
            new() { MaxPendingCommands = 2 * Room }).Setup;

        private readonly Dictionary<string, List<CommandPlace>> _owed = Connectors.ToDictionary(name => name, _ => new List<CommandPlace>());
        private readonly List<JournalEntry> _journal = [];
        private LifecycleRecord _record = new(Guid.Empty);

        public void Make(int kind, int n)
        {
            var connector = Connectors[n % 2];
            switch (kind)
            {
                case < 4:
                    Say(count: 1 + (n % Room), letters: 1);
                    break;
                case 4:
                    Say(count: 1, letters: 6 * n);
                    break;
                case < 8:
                    Deliver(connector, most: 1 + (n / 2 % OutboxRules.CommandsPerCall));
                    break;
                case 8:
                    Refill(connector, entries: 1 + (n / 2 % 5));
                    break;
                default:
                    Discard(connector, n / 2);
                    break;
            }
        }

        public void Check()
        {
            var outbox = _record.Outbox;
            Assert.InRange(outbox.Size, 0, 12 * 1_024);
            foreach (var (connector, owed) in _owed)
            {
                Assert.Equal(owed.Count, outbox.CountFor(connector));
                var bytes = owed.Sum(place => _journal[(int)place.Version - 1].Commands[place.Index].Value.Size);
                var isFull = owed.Count >= 2 * Room || bytes >= 160 * 1_024;
                Assert.Equal(isFull, outbox.Blocked.Any(blockage => blockage.Connector == connector));
            }

            Assert.Equal(outbox.IsEmpty, _record.WakeAt == LifecycleRecord.Never);
        }

        public void Drain()
        {
            foreach (var (connector, owed) in _owed)
            {
                for (var rounds = owed.Count + _journal.Count; rounds > 0 && owed.Count > 0; rounds--)
                {
                    Refill(connector, entries: 3);
                    Deliver(connector, OutboxRules.CommandsPerCall);
                }
            }

            Assert.Same(Outbox.Empty, _record.Outbox);
        }

        private void Say(int count, int letters)
        {
            var words = string.Join(' ', Enumerable.Repeat(new string('w', letters), count));
            Turn(step => Assert.Equal(Outcome.Stayed, step.TrySend(Bench.Event(new OvenEvent.Say(words))).Outcome));
            foreach (var owed in _owed.Values)
            {
                owed.AddRange(Enumerable.Range(0, count).Select(index => new CommandPlace(_record.Version, index)));
            }
        }

        private void Deliver(string connector, int most)
        {
            var sent = _record.Outbox.ItemsIn(connector).Take(most).ToArray();
            Assert.Equal(_owed[connector].Take(sent.Length), sent.Select(item => item.Place));
            Turn(step => step.Report(new(_record.Incarnation, sent, new(sent.Length))));
            _owed[connector].RemoveRange(0, sent.Length);
        }

        private void Refill(string connector, int entries)
        {
            if (_record.Outbox.BacklogOf(connector) is { } backlog)
            {
                var page = _journal.Skip((int)backlog.From.Version - 1).Take(entries).ToList();
                Turn(step => step.Refill(new(_record.Incarnation, backlog, page, page[^1].Version)));
            }
        }

        private void Discard(string connector, int which)
        {
            if (_owed[connector] is not [_, ..] owed)
            {
                return;
            }

            var place = owed[which % owed.Count];
            var act = new OperatorAct { Command = $"{Guid.Empty:N}-{place.Version}-{place.Index}", Connector = connector };
            var e = new LifecycleEvent("x", OperatorAct.DiscardCommand, JsonData.From(act));
            var call = new SendCall([]) { ByOperator = true };
            var emitter = _journal[(int)place.Version - 1];
            Turn(step => Assert.Null(step.TrySend(e, null, call, emitter).Refusal));
            Turn(step => Assert.Equal(RefusalCodes.NotFound, step.TrySend(e, null, call, emitter).Refusal?.Code));
            owed.Remove(place);
        }

        private void Turn(Action<Stepper> work)
        {
            var step = new Stepper(_machine, "x", _record, now: 1);
            work(step);
            _journal.AddRange(step.Block.Decode("x"));
            var next = step.Finish();
            _record = RecordFormat.Read(RecordFormat.Write(next with { Recent = next.Recent.After(next.Version) }), null);
        }
    }
}
