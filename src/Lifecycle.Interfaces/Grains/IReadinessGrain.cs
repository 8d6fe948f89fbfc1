namespace Lifecycle.Interfaces.Grains;

/// <summary>Says whether the silo that is asked could commit an event now.</summary>
[Alias("lifecycle.readiness")]
internal interface IReadinessGrain : IGrainWithIntegerKey
{
    /// <summary>If it could not, the silo's log says why.</summary>
    [Alias("commits"), ResponseTimeout("00:00:08")]
    Task<bool> Commits();
}
