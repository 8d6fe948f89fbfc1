using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Lifecycle.Client;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Waking;
using Lifecycle.Grains.Watching;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage.Support;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Grains.Turns;

/// <summary>Tells the metrics, the log, the live feed and the clock's watch of a committed turn.</summary>
internal sealed class TurnObserver(LiveFeed feed, ClockWatch clock, ILogger<TurnObserver> log)
{
    private const long LagWindowMilliseconds = 30_000;

    private readonly ConcurrentDictionary<string, StrongBox<long>> _entries = new();
    private readonly LogThrottle _warnings = new();
    private Lag _worstLag = new(TimeSpan.Zero, ShownUntil: 0);

    /// <summary>How many entries this silo has committed, by machine.</summary>
    public Dictionary<string, long> Entries =>
        _entries.ToDictionary(pair => pair.Key, pair => Interlocked.Read(ref pair.Value.Value));

    /// <summary>The most that a deadline was late in the last half minute.</summary>
    public TimeSpan DeadlineLag
    {
        get
        {
            var worst = _worstLag;
            return Environment.TickCount64 < worst.ShownUntil ? worst.Time : TimeSpan.Zero;
        }
    }

    public void Committed(HostedMachine machine, string subject, Stepper step)
    {
        var entries = step.Entries;
        clock.Note(step.Now ?? step.LatestTime);
        if (entries.Count == 0)
        {
            return;
        }

        feed.Publish(machine.Name, subject, step);
        var count = _entries.GetOrAdd(machine.Name, _ => new());
        Interlocked.Add(ref count.Value, entries.Count);

        var label = new KeyValuePair<string, object?>("machine", machine.Name);
        for (var i = 0; i < entries.Count; i++)
        {
            NoteEntry(entries[i], label);
            NoteCommands(entries[i].Commands, machine, label);
        }
    }

    public void RefillFailed(string key, string connector, Exception error)
    {
        if (_warnings.Allows())
        {
            log.RefillFailed(key, Text.Quote(connector), Text.Printable(error.Message));
        }
    }

    private void NoteEntry(JournalEntry entry, KeyValuePair<string, object?> label)
    {
        if (Telemetry.Entries.Enabled)
        {
            var cause = JournalJson.Word(entry.Cause);
            var outcome = JournalJson.Word(entry.Outcome);
            Telemetry.Entries.Add(1, label, new("cause", cause), new("outcome", outcome));
        }

        if (entry.FiredAt - entry.Time is not { } lag)
        {
            return;
        }

        Telemetry.DeadlineLag.Record(lag.TotalSeconds, label);
        if (lag > DeadlineLag)
        {
            _worstLag = new(lag, ShownUntil: Environment.TickCount64 + LagWindowMilliseconds);
        }
    }

    private void NoteCommands(
        IReadOnlyList<JournalCommand> commands, HostedMachine machine, KeyValuePair<string, object?> label)
    {
        for (var i = 0; i < commands.Count; i++)
        {
            var command = commands[i];
            Telemetry.Commands.Add(1, label, new("route", command.Routed ? "routed" : "unrouted"));
            if (!command.Routed && machine.IsNewlyUnrouted(command.Name))
            {
                log.Unrouted(Text.Quote(command.Name), Text.Quote(machine.Name));
            }
        }
    }

    /// <summary>A class, so that other threads see both parts change at once.</summary>
    private sealed record Lag(TimeSpan Time, long ShownUntil);
}
