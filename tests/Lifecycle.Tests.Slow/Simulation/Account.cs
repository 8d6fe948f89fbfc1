using System.Runtime.InteropServices;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Grains;
using Lifecycle.Steps.Journals;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;

namespace Lifecycle.Tests.Simulation;

/// <summary>All that was ever committed for one lifecycle. Each commit and each answer is checked against it.</summary>
internal sealed class Account(World world, Setup setup, Clocks clocks, string key)
{
    private readonly List<JournalEntry> _entries = [];
    private readonly List<byte> _bytes = [];
    private Value _mode;
    private LifecycleRecord _stored;

    public Dictionary<string, CommandBook> Commands { get; } =
        Setup.Connectors.ToDictionary(name => name, name => new CommandBook(world, setup, key, name));

    public DeadlineBook Deadlines { get; } = new(world, clocks, key);

    public IdBook Ids { get; } = new(world, setup, key);

    public LifecycleRecord Stored => _stored;

    public ReadOnlySpan<byte> Journal => CollectionsMarshal.AsSpan(_bytes);

    public bool IsAtRest => _stored is null or { WakeAt: LifecycleRecord.Never, Outbox.IsEmpty: true };

    public void Committed(LifecycleRecord record)
    {
        world.Note($"{key}: committed version {record.Version}, {record.Active.Set.JoinedLeaves}, {record.Outbox.Items.Length} commands, {record.Deadlines.Length} deadlines");
        var known = _entries.Count;
        var continues = record.Incarnation == (_stored ?? record).Incarnation && record.Version >= known && record.Recent.First <= known + 1
            && Journal.EndsWith(record.Recent.After(0, (int)(known + 1 - record.Recent.First)).Bytes);
        if (!world.Require(continues, 4, key, "a commit does not continue the journal that was committed before it."))
        {
            return;
        }

        var added = record.Recent.After(known);
        _stored = record;
        _bytes.AddRange(added.Bytes);
        Array.ForEach(added.Decode(LifecycleKey.Parse(key).Subject), Add);
        world.Require(record.Version == 0 || record.Mode == _mode, 2, key, "the stored mode is not the journal's.");
        Deadlines.Compare(record);
        foreach (var book in Commands.Values)
        {
            book.Compare(record);
        }
    }

    public void Answered(LifecycleEvent e, EventResult result)
    {
        if (result.Refusal is { } refusal)
        {
            var mayBeFull = refusal.Code == RefusalCodes.OutboxFull && setup.MaxBacklog < Setup.ShippedBacklog;
            world.Require(mayBeFull || refusal.Code == RefusalCodes.Overloaded, 9, key, refusal.Message);
            world.Saw(refusal.Code == RefusalCodes.OutboxFull ? Fault.OutboxFull : Fault.Overloaded, key);
            return;
        }

        world.Note($"{key}: answered {e.Type} with version {result.Version}");
        if (world.Require(result.Version <= _entries.Count, 1, key, "an answer came before its commit."))
        {
            var entry = _entries[(int)result.Version - 1];
            var agrees = entry.Event.Id == e.Id && entry.Event.Value == e.Value && entry.Outcome == result.Outcome && entry.To.SequenceEqual(result.States);
            world.Require(agrees, result.Duplicate ? 3 : 2, key, "an answer is not what the journal holds.");
        }

        if (result.Duplicate)
        {
            world.Saw(Fault.Duplicate, key);
        }
    }

    private void Add(JournalEntry entry)
    {
        _entries.Add(entry);
        Ids.Follow(entry);
        if (!entry.Overruled)
        {
            Replay(entry);
        }

        Deadlines.Follow(entry);
        foreach (var book in Commands.Values)
        {
            book.Follow(entry, _stored.Incarnation);
        }
    }

    private void Replay(JournalEntry entry)
    {
        var decided = entry.Cause == Cause.Start ? Setup.Rules.Start() : Setup.Rules.Decide(_mode, entry.Event.Value);
        var agrees = decided.Outcome == entry.Outcome && (decided.Mode ?? _mode) == (entry.Mode ?? _mode)
            && decided.Commands.SequenceEqual(entry.Commands.Select(command => command.Value)) && EntryParts.Deadlines(decided).SequenceEqual(entry.Deadlines);
        world.Require(agrees, 7, key, "a replay decides otherwise than the journal.");
        _mode = decided.Mode ?? _mode;
        if (entry.Outcome == Outcome.Failed)
        {
            world.Saw(Fault.MachineThrew, key);
        }
    }
}
