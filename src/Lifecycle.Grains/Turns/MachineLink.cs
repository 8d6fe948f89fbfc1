using Lifecycle.Grains.Machines;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Grains.Turns;

/// <summary>Which lifecycle an activation is, and the version of its machine that its turns use.</summary>
internal sealed class MachineLink
{
    private HostedMachine? _hosted;

    public bool IsFound => _hosted is not null;

    /// <summary>Every call finds it before it waits for a turn.</summary>
    public HostedMachine Hosted => _hosted!;

    public string Name => Hosted.Name;

    /// <summary>The lifecycle's id.</summary>
    public string Subject { get; private set; } = "";

    public LifecycleKey Key => new(Name, Subject);

    /// <summary>The newest version that this silo has.</summary>
    public int LatestVersion => Hosted.Latest.Version;

    public void Attach(HostedMachine machine, string subject)
    {
        _hosted = machine;
        Subject = subject;
    }

    /// <summary>A deploy or a change of connectors takes effect between turns.</summary>
    public void TakeUpLatest() => _hosted = Hosted.Latest;
}
