namespace Lifecycle.Client.Typed;

internal sealed class LifecycleHandle<TMachine>(LifecycleClient client, Fleet? fleet, string id) : ILifecycle<TMachine>
    where TMachine : Machine
{
    public string Id { get; } = id ?? throw new ArgumentNullException(nameof(id));

    public Type MachineType => typeof(TMachine);

    public ValueTask<Fleet> FleetAsync(CancellationToken cancellationToken) =>
        fleet is null ? client.FleetOfAsync(typeof(TMachine), cancellationToken) : new(fleet);
}
