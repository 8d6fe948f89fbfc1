using Lifecycle.Core.Values;
using Lifecycle.Grains.Control;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Grains.Turns;

// Finds the lifecycle's machine. In a rolling upgrade this silo may lack it, or have an older one than the record.
internal sealed partial class LifecycleGrain
{
    private Refusal? FindMachine()
    {
        if (_machine.IsFound)
        {
            return null;
        }

        var (name, subject) = LifecycleKey.Parse(StoredKey);
        if (services.Machines.Find(name) is { } machine)
        {
            _machine.Attach(machine, subject);
            return null;
        }

        if (MoveToSiloWith(name, version: 0))
        {
            throw new LifecycleException(
                RefusalCodes.NewerRecord, $"This silo does not run the machine {Text.Quote(name)}, and another does.");
        }

        return services.Machines.Unknown(name);
    }

    /// <summary>
    /// Old code must never decide on a newer record. A newer chart is in the store, and newer C# is on another silo.
    /// </summary>
    private async ValueTask RequireVersionAsync(int version)
    {
        if (version <= _machine.LatestVersion)
        {
            return;
        }

        await services.Machines.CatchUpAsync();
        if (version > _machine.LatestVersion)
        {
            MoveToSiloWith(_machine.Name, version);
            throw new LifecycleException(
                RefusalCodes.NewerRecord,
                $"This lifecycle is at version {version} of the machine {Text.Quote(_machine.Name)}, "
                + $"and this silo runs version {_machine.LatestVersion}.");
        }
    }

    /// <summary>
    /// Leaves this silo, so that another serves the retry. Returns whether one is known that will do.
    /// </summary>
    private bool MoveToSiloWith(string machine, int version)
    {
        if (services.Roster.SiloWith(machine, version) is not { } silo)
        {
            this.DeactivateOnIdle();
            return false;
        }

        Roster.PlaceOn(silo);
        this.MigrateOnIdle();
        return true;
    }
}
