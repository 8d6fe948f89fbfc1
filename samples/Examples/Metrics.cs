using System.Diagnostics.Metrics;
using Lifecycle;

namespace Examples;

/// <summary>An observer counts steps with .NET's own metrics, which OpenTelemetry or dotnet-counters can read.</summary>
internal static class Metrics
{
    public static void Run()
    {
        using var meter = new Meter("Pumps");
        var steps = meter.CreateCounter<long>("pump.steps");
        var runner = new Pump().Run();
        runner.Stepped += (_, step) => steps.Add(1, new KeyValuePair<string, object?>("outcome", step.Outcome));

        // This listener stands in for an exporter.
        SortedDictionary<string, long> totals = [];
        using var listener = new MeterListener();
        listener.SetMeasurementEventCallback<long>((_, value, tags, _) => totals[$"{tags[0].Value}"] = totals.GetValueOrDefault($"{tags[0].Value}") + value);
        listener.EnableMeasurementEvents(steps);

        foreach (var e in new[] { Event.Start, Event.Heartbeat, Event.Heartbeat, Event.Fault, Event.Heartbeat })
        {
            runner.Send(e);
        }

        Console.WriteLine(string.Join(", ", totals.Select(total => $"{total.Key}: {total.Value}")));
    }
}
