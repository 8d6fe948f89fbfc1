namespace Lifecycle.Silo.Demo;

/// <summary>Takes the demo's commands. Now and then a cable's lock jams, which parks the command and leaves the charger stuck until a retry.</summary>
internal sealed class SimulatedHardware : IConnector
{
    public const int FirstToJam = 17;

    private const int MaxJammed = 3;
    private const int JamsOneIn = 150;

    private readonly HashSet<string> _jammed = [];
    private bool _hasJammed;

    public async Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        if (delivery.Name != "unlockCable")
        {
            return;
        }

        _ = Jams(delivery.Subject) ? throw new CommandRefusedException("The cable's lock is jammed. A second try usually frees it.") : 0;

        // The driver takes a moment to pull the plug.
        await Task.Delay(Random.Shared.Next(1_000, 3_000), cancellationToken);
        await delivery.ReplyAsync("unplug");
    }

    private bool Jams(string charger)
    {
        lock (_jammed)
        {
            var jams = !_jammed.Remove(charger) && (_hasJammed ? _jammed.Count < MaxJammed && Random.Shared.Next(JamsOneIn) == 0 : charger == SimulatedChargers.IdOf(FirstToJam));
            _hasJammed |= jams;
            return jams && _jammed.Add(charger);
        }
    }
}
