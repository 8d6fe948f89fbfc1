namespace Lifecycle;

// Finds the lifecycle's machine. In a rolling upgrade this silo may lack it, or have an older version than the record's.
internal sealed partial class LifecycleGrain
{
    private Refusal? FindMachine()
    {
        if (_machine is not null)
        {
            return null;
        }

        (var name, _subject) = LifecycleKey.Parse(StoredKey);
        return (_machine = services.Machines.Find(name)) is not null ? null
            : MoveToSiloWith(name, 0) ? throw new LifecycleException(RefusalCodes.NewerRecord, $"This silo does not run the machine {Text.Quote(name)}, and another does.")
            : services.Machines.Unknown(name);
    }

    /// <summary>Old code must never decide on a newer record. A newer chart is in the store, and newer C# is on another silo.</summary>
    private async ValueTask RequireVersionAsync(int version)
    {
        await (version > _machine!.Latest.Version ? services.Machines.CatchUpAsync() : Task.CompletedTask);
        if (version > _machine.Latest.Version)
        {
            MoveToSiloWith(_machine.Name, version);
            throw new LifecycleException(
                RefusalCodes.NewerRecord, $"This lifecycle is at version {version} of the machine {Text.Quote(_machine.Name)}, and this silo runs version {_machine.Latest.Version}.");
        }
    }

    /// <summary>Leaves this silo, so that the caller's retry is served by another. Returns whether one is known that will do.</summary>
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
