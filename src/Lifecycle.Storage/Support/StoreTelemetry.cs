using System.Diagnostics.Metrics;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Storage.Support;

/// <summary>The metric and the log line that stores share.</summary>
internal static partial class StoreTelemetry
{
    // Under the name of the runtime's other metrics, so that a host subscribes to one.
    private static readonly Meter Meter = new("Lifecycle");

    public static Histogram<int> BatchSize { get; } = Meter.CreateHistogram(
        "lifecycle.commit.batch_size",
        "{write}",
        "Writes that shared one commit.",
        advice: new InstrumentAdvice<int> { HistogramBucketBoundaries = [1, 2, 8, 32, 128, 512, 2_048] });

    [LoggerMessage(6, LogLevel.Error, "A commit to the store failed: {Error}")]
    public static partial void CommitFailed(this ILogger log, string error);
}
