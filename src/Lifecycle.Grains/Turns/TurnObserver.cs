using Microsoft.Extensions.Logging;

namespace Lifecycle;

/// <summary>Tells the metrics, the log and the live feed of a committed turn.</summary>
internal sealed class TurnObserver(LiveFeed feed, ILogger<TurnObserver> log)
{
    public void Committed(HostedMachine machine, string subject, DurableStep step)
    {
        if (step.Entries.Count == 0)
        {
            return;
        }

        feed.Publish(machine.Name, subject, step);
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
