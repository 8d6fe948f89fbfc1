using System.Diagnostics;
using System.Diagnostics.Metrics;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Client;

/// <summary>
/// The traces and metrics, all under the name <c>Lifecycle</c>. No metric has a lifecycle's id or an event's type as a
/// label.
/// </summary>
internal static class Telemetry
{
    public static readonly string Name = "Lifecycle";

    private static readonly ActivitySource Spans = new(Name);
    private static readonly Meter Meter = new(Name);

    private static readonly InstrumentAdvice<double> Seconds = new()
    {
        HistogramBucketBoundaries = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 5, 30, 300, 3_600],
    };

    private static readonly Counter<long> Refusals = Meter.CreateCounter<long>(
        "lifecycle.refusals", "{event}", "Events that were not taken, by code.");

    public static Counter<long> Entries { get; } = Meter.CreateCounter<long>(
        "lifecycle.entries", "{entry}", "Journal entries, by machine, cause and outcome.");

    public static Counter<long> Commands { get; } = Meter.CreateCounter<long>(
        "lifecycle.commands", "{command}", "Commands emitted, by machine and whether a connector takes them.");

    public static Histogram<double> CommitTime { get; } = Meter.CreateHistogram(
        "lifecycle.commit.duration", "s", "From a record's write to its commit.", advice: Seconds);

    public static Histogram<double> DeadlineLag { get; } = Meter.CreateHistogram(
        "lifecycle.deadline.lag", "s", "From a deadline's due time to its firing.", advice: Seconds);

    public static Histogram<double> OutboxAge { get; } = Meter.CreateHistogram(
        "lifecycle.outbox.age",
        "s",
        "How long the oldest command had waited, at each attempt to deliver.",
        advice: Seconds);

    /// <summary>What a command must carry to join the present trace, or null if nobody records it.</summary>
    public static string? TraceParent() =>
        Activity.Current is { Recorded: true, IdFormat: ActivityIdFormat.W3C } span ? span.Id : null;

    public static Activity? StartSend(string machine, LifecycleEvent[] events) =>
        Spans.StartActivity("lifecycle.send", ActivityKind.Producer)?
            .SetTag("lifecycle.machine", machine)
            .SetTag("lifecycle.subject", events[0].Subject)
            .SetTag("lifecycle.event", events[0].Type)
            .SetTag("lifecycle.events", events.Length);

    public static EventResult[] Sent(Activity? span, EventResult[] results)
    {
        span?.SetTag("lifecycle.outcome", JournalJson.Word(results[^1].Outcome))
            .SetTag("lifecycle.version", results[^1].Version);
        foreach (var result in results)
        {
            if (result.Refusal is { } refusal)
            {
                Refused(refusal.Code);
                span?.SetStatus(ActivityStatusCode.Error, refusal.Code);
            }
        }

        return results;
    }

    public static void Refused(string code) => Refusals.Add(1, new KeyValuePair<string, object?>("code", code));

    /// <summary>
    /// The span of one attempt to deliver a command, which counts as failed until it is told otherwise.
    /// </summary>
    public static Activity? StartCommand(PendingCommand command, string machine, string subject)
    {
        // Whatever span this turn happens to run under is not the command's.
        Activity.Current = null;
        return Spans.StartActivity("lifecycle.command", ActivityKind.Consumer, command.Trace)?
            .SetStatus(ActivityStatusCode.Error)
            .SetTag("lifecycle.machine", machine)
            .SetTag("lifecycle.subject", subject)
            .SetTag("lifecycle.command", command.Name)
            .SetTag("lifecycle.connector", command.Connector)
            .SetTag("lifecycle.attempt", command.Attempts + 1);
    }
}
