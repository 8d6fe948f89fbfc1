namespace Lifecycle;

/// <summary>
/// One lifecycle of a C# machine. Its methods are in <see cref="LifecycleExtensions"/>, which infer the machine's
/// types.
/// </summary>
/// <typeparam name="TMachine">The machine's class.</typeparam>
public interface ILifecycle<out TMachine>
    where TMachine : Machine
{
    /// <summary>The lifecycle's id.</summary>
    string Id { get; }

    internal Type MachineType { get; }

    internal ValueTask<Fleet> FleetAsync(CancellationToken cancellationToken);
}
