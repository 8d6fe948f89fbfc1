using Lifecycle.Core.Values;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Binding.Codecs;

namespace Lifecycle.Grains.Hosting;

/// <summary>What a program said about one machine, until the silo starts and can build it.</summary>
internal sealed class MachineRegistration(string name, Func<IServiceProvider, Machine> create)
{
    public string Name => name;

    public object? Policy { get; set; }

    public BoundMachine Build(IServiceProvider services, ValueCodecs codecs)
    {
        var machine = create(services);
        if (machine.Version < 1)
        {
            throw new ArgumentException($"The Version of {Text.Quote(name)} must be 1 or more.");
        }

        return BoundMachine.Of(machine, Policy, codecs);
    }
}
