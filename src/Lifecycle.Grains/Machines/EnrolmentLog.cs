using Microsoft.Extensions.Logging;

namespace Lifecycle.Grains.Machines;

internal static partial class EnrolmentLog
{
    [LoggerMessage(
        21,
        LogLevel.Warning,
        "The edited chart of {Machine} makes lifecycles lose history, {Count} in all. {Example}")]
    public static partial void HistoryLost(this ILogger log, string machine, long count, string example);
}
