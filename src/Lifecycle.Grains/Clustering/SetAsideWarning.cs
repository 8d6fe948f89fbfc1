using Microsoft.Extensions.Logging;

namespace Lifecycle.Grains.Clustering;

/// <summary>Tells a host that its own table is not in use, because its silo only imports or reads.</summary>
internal sealed partial class SetAsideWarning(Type table, SiloRole role, ILogger<SetAsideWarning> log)
    : ILifecycleParticipant<ISiloLifecycle>
{
    public void Participate(ISiloLifecycle lifecycle) => LogSetAside(log, table.Name, role);

    [LoggerMessage(30, LogLevel.Warning, "The host's own {Table} is not used, since a silo whose role is {Role} is a "
        + "cluster of one. Run the host's own grains in a live silo.")]
    private static partial void LogSetAside(ILogger log, string table, SiloRole role);
}
