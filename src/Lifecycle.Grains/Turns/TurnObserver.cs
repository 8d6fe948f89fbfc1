using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Lifecycle.Client;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Watching;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Stepping;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Grains.Turns;

/// <summary>Tells the metrics, the log and the live feed of a committed turn.</summary>
internal sealed class TurnObserver(LiveFeed feed, ILogger<TurnObserver> log)
{
    private const long LagWindowMilliseconds = 30_000;

    private readonly ConcurrentDictionary<string, StrongBox<long>> _entries = new();
    private Tuple<TimeSpan, long> _worstLag = new(default, 0);

    public Dictionary<string, long> Entries => _entries.ToDictionary(pair => pair.Key, pair => Interlocked.Read(ref pair.Value.Value));

    /// <summary>The most that a deadline was late, of late.</summary>
    public TimeSpan DeadlineLag => _worstLag is var (lag, until) && Environment.TickCount64 < until ? lag : default;

    public void Committed(HostedMachine machine, string subject, Stepper step)
    {
        if (step.Entries.Count == 0)
        {
            return;
        }

        feed.Publish(machine.Name, subject, step);
        Interlocked.Add(ref _entries.GetOrAdd(machine.Name, _ => new()).Value, step.Entries.Count);
        var name = new KeyValuePair<string, object?>("machine", machine.Name);
        for (var i = 0; i < step.Entries.Count; i++)
        {
            var entry = step.Entries[i];
            if (Telemetry.Entries.Enabled)
            {
                Telemetry.Entries.Add(1, name, new("cause", JournalJson.Word(entry.Cause)), new("outcome", JournalJson.Word(entry.Outcome)));
            }

            if (entry.FiredAt is { } fired)
            {
                Telemetry.DeadlineLag.Record((fired - entry.Time).TotalSeconds, name);
                _worstLag = fired - entry.Time > DeadlineLag ? new(fired - entry.Time, Environment.TickCount64 + LagWindowMilliseconds) : _worstLag;
            }

            for (var j = 0; j < entry.Commands.Count; j++)
            {
                var command = entry.Commands[j];
                Telemetry.Commands.Add(1, name, new("route", command.Routed ? "routed" : "unrouted"));
                if (!command.Routed && machine.IsNewlyUnrouted(command.Name))
                {
                    log.Unrouted(Text.Quote(command.Name), Text.Quote(machine.Name));
                }
            }
        }
    }
}
