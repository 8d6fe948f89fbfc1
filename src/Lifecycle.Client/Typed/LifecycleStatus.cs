namespace Lifecycle;

/// <summary>Where a lifecycle stands, with its mode in the machine's own type.</summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
public sealed record LifecycleStatus<TMode> : LifecycleStatus
{
    internal LifecycleStatus(LifecycleStatus status, TMode mode)
        : base(status) => Mode = mode;

    /// <summary>The mode.</summary>
    public TMode Mode { get; }
}
