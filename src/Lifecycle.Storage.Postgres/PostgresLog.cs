using Microsoft.Extensions.Logging;

namespace Lifecycle.Storage.Postgres;

/// <summary>The store's log lines.</summary>
internal static partial class PostgresLog
{
    [LoggerMessage(40, LogLevel.Warning, "These options in the PostgreSQL store's address have no effect: {Options}.")]
    public static partial void OptionsUnused(this ILogger log, string options);
}
