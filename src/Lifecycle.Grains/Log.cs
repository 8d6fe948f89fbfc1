using Lifecycle.Core.Values;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Grains;

/// <summary>The runtime's log lines. Users' text reaches them only quoted or as an encoded key.</summary>
internal static partial class Log
{
    public static void TurnFailed(this ILogger log, string key, string error)
    {
        if (log.IsEnabled(LogLevel.Debug))
        {
            var printable = Text.Printable(error);
            LogTurnFailed(log, key, printable);
        }
    }

    [LoggerMessage(
        2,
        LogLevel.Warning,
        "No connector takes the command {Command} of the machine {Machine}. It is journalled as unrouted.")]
    public static partial void Unrouted(this ILogger log, string command, string machine);

    [LoggerMessage(
        3,
        LogLevel.Warning,
        "The connector {Connector} failed for the lifecycle {Subject}, {Fate}: {Error}")]
    public static partial void DeliveryFailed(
        this ILogger log, string connector, string subject, string fate, string error);

    [LoggerMessage(
        8,
        LogLevel.Warning,
        "The source of the connector {Connector} failed, and will be run again: {Error}")]
    public static partial void SourceFailed(this ILogger log, string connector, string error);

    [LoggerMessage(
        4,
        LogLevel.Warning,
        "Wake-up shard {Shard} could not wake all that is due, and will try again: {Error}")]
    public static partial void WakeFailed(this ILogger log, int shard, string error);

    [LoggerMessage(5, LogLevel.Error, "The stored chart of the machine {Machine} cannot be run by this silo: {Error}")]
    public static partial void StoredChartUnusable(this ILogger log, string machine, string error);

    [LoggerMessage(
        7,
        LogLevel.Warning,
        "The store or a part of the cluster could not be reached, and will be tried again: {Error}")]
    public static partial void TendingFailed(this ILogger log, string error);

    [LoggerMessage(
        9,
        LogLevel.Warning,
        "The chart file of {Machine} is an earlier version, so version {Version} from the store runs. "
        + "To go back, deploy the file.")]
    public static partial void ChartIsOlder(this ILogger log, string machine, int version);

    [LoggerMessage(10, LogLevel.Warning, "The sweep of {Machine} met a fault, and goes on: {Error}")]
    public static partial void SweepFailed(this ILogger log, string machine, string error);

    [LoggerMessage(
        20,
        LogLevel.Warning,
        "The machine {Machine} has a type that cannot be stored whole, so events that use it fail. {Fault}")]
    public static partial void TypeUnstorable(this ILogger log, string machine, string fault);

    [LoggerMessage(
        40,
        LogLevel.Warning,
        "The backlog of the lifecycle {Key} for the connector {Connector} could not be fetched, "
        + "and will be tried again: {Error}")]
    public static partial void RefillFailed(this ILogger log, string key, string connector, string error);

    [LoggerMessage(
        41,
        LogLevel.Warning,
        "The clock is {Lead} behind the time at which lifecycles were written. Those that are ahead will be listed.")]
    public static partial void ClockWentBack(this ILogger log, string lead);

    [LoggerMessage(1, LogLevel.Debug, "A turn of the lifecycle {Key} failed: {Error}", SkipEnabledCheck = true)]
    private static partial void LogTurnFailed(ILogger log, string key, string error);
}
