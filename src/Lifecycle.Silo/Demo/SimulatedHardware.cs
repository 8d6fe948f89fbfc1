namespace Lifecycle.Silo.Demo;

/// <summary>
/// Takes the demo's commands. Now and then a cable's lock jams, which parks the command and leaves the charger stuck
/// until a retry.
/// </summary>
internal sealed class SimulatedHardware : IConnector
{
    public const int FirstToJam = 17;

    private const int MaxJammed = 3;
    private const int JamsOneIn = 150;
    private const int MinMillisecondsToUnplug = 1_000;
    private const int MaxMillisecondsToUnplug = 3_000;

    private readonly HashSet<string> _jammed = [];
    private bool _hasJammed;

    public async Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        if (delivery.Name != "unlockCable")
        {
            return;
        }

        var isUnlocked = TryUnlock(delivery.Subject);
        if (!isUnlocked)
        {
            throw new CommandRefusedException("The cable's lock is jammed. A second try usually frees it.");
        }

        // The driver takes a moment to pull the plug.
        await Task.Delay(Random.Shared.Next(MinMillisecondsToUnplug, MaxMillisecondsToUnplug), cancellationToken);
        await delivery.ReplyAsync("unplug");
    }

    /// <summary>Returns false if the lock jams. One that had jammed is freed.</summary>
    private bool TryUnlock(string charger)
    {
        lock (_jammed)
        {
            var wasJammed = _jammed.Remove(charger);
            if (wasJammed || !ShouldJam(charger))
            {
                return true;
            }

            _hasJammed = true;
            _jammed.Add(charger);
            return false;
        }
    }

    private bool ShouldJam(string charger)
    {
        if (!_hasJammed)
        {
            return charger == SimulatedChargers.IdOf(FirstToJam);
        }

        return _jammed.Count < MaxJammed && Random.Shared.Next(JamsOneIn) == 0;
    }
}
