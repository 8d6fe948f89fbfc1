using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Lifecycle;

/// <summary>Sets up the machine that was just added. More machines can follow in the same chain.</summary>
public sealed class MachineBuilder : LifecyclesBuilder
{
    private readonly MachineRegistration _machine;

    internal MachineBuilder(ISiloBuilder silo, MachineRegistration machine)
        : base(silo) => _machine = machine;

    /// <summary>Checks each of the machine's changes of state with a policy.</summary>
    public MachineBuilder WithPolicy<TMode>(Policy<TMode> policy)
        where TMode : notnull
    {
        _machine.Policy = policy ?? throw new ArgumentNullException(nameof(policy));
        return this;
    }

    /// <summary>
    /// After the whole cluster or its store was down, holds back the deadlines set before then until this long after it is up again.
    /// A healthy device gets to push its deadline back, and a dead one still raises the alarm.
    /// </summary>
    public MachineBuilder WithGracePeriod(TimeSpan period)
    {
        Configure(options => options.GracePeriods[_machine.Name] = period);
        return this;
    }

    /// <summary>Routes the machine's commands to a connector, which dependency injection makes once for the silo.</summary>
    /// <typeparam name="TConnector">An <see cref="IConnector{TCommand}"/> for the machine's commands, or an <see cref="IConnector"/>.</typeparam>
    public MachineBuilder WithConnector<TConnector>(Action<ConnectorOptions>? configure = null)
        where TConnector : class
    {
        Silo.Services.TryAddSingleton<TConnector>();
        return Add(typeof(TConnector), services => services.GetRequiredService<TConnector>(), configure);
    }

    /// <summary>Routes the machine's commands to a connector that is already made. The caller disposes of it.</summary>
    /// <param name="connector">An <see cref="IConnector{TCommand}"/> for the machine's commands, or an <see cref="IConnector"/>.</param>
    /// <param name="configure">Changes its name, its commands or its bounds.</param>
    public MachineBuilder WithConnector(object connector, Action<ConnectorOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(connector);
        return Add(connector.GetType(), _ => connector, configure);
    }

    private MachineBuilder Add(Type type, Func<IServiceProvider, object> create, Action<ConnectorOptions>? configure)
    {
        var options = new ConnectorOptions(type.Name);
        configure?.Invoke(options);
        OptionChecks.Require(options);
        if (_machine.Connectors.Any(connector => connector.Options.Name == options.Name))
        {
            throw new ArgumentException($"The machine {Text.Quote(_machine.Name)} has two connectors named {Text.Quote(options.Name)}. Give one another Name.");
        }

        _machine.Connectors.Add((options, type, create));
        return this;
    }
}
