namespace Lifecycle;

// Gives up the lifecycle's memory when the Shedder asks for it.
internal sealed partial class LifecycleGrain
{
    /// <summary>Goes to sleep, unless events are waiting. It must be called on the grain's own scheduler.</summary>
    public bool TrySleep()
    {
        if (_inbox.Count > 0)
        {
            return false;
        }

        // An open watch would hold up the deactivation, and with it the next event. Its caller comes back.
        ReleaseWatchers(true);
        GrainContext.Deactivate(new(DeactivationReasonCode.HighMemoryPressure, "Memory is short."));
        return true;
    }
}
