namespace Lifecycle.Testing;

/// <summary>Walks over every mode that a machine can reach.</summary>
public static class Walk
{
    /// <summary>
    /// Tries every order of some events, breadth first, and checks an invariant at each step. Any pending deadline may
    /// fire at any point, whatever its delay. A machine that throws breaks the invariant too.
    /// </summary>
    /// <param name="machine">The machine.</param>
    /// <param name="events">The events that can be sent.</param>
    /// <param name="invariant">
    /// Must hold for every step, the start included. It can look at the modes and the commands.
    /// </param>
    /// <param name="policy">Checks each change of state.</param>
    /// <param name="maxModes">Where to give up, since a mode with a counter has no end of values.</param>
    public static Exploration<TMode, TEvent> Explore<TMode, TEvent, TCommand>(
        this Machine<TMode, TEvent, TCommand> machine,
        IEnumerable<TEvent> events,
        Func<Step<TMode, TEvent, TCommand>, bool> invariant,
        Policy<TMode>? policy = null,
        int maxModes = 100_000)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        ArgumentNullException.ThrowIfNull(machine);
        ArgumentNullException.ThrowIfNull(invariant);
        return new Walker<TMode, TEvent, TCommand>(machine, [.. events], invariant, policy).Run(maxModes);
    }
}
