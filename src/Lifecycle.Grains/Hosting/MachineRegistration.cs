namespace Lifecycle;

/// <summary>What a program said about one machine, until the silo starts and can build it.</summary>
internal sealed class MachineRegistration(string name, Func<IServiceProvider, Machine> create)
{
    public string Name => name;

    public object? Policy { get; set; }

    public BoundMachine Build(IServiceProvider services) => BoundMachine.Of(create(services), Policy);
}
