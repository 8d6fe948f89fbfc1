using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Hosting;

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
    /// After the whole cluster or its store was down, puts off the deadlines set before then until this long after it
    /// is up again. A healthy device gets to push its deadline back, and a dead one still raises the alarm.
    /// </summary>
    public MachineBuilder WithGracePeriod(TimeSpan period)
    {
        Configure(options => options.GracePeriods[_machine.Name] = period);
        return this;
    }

    /// <summary>
    /// Drops the journal entries that are past an age, or all but the latest so many. See <see cref="Retention"/> for
    /// what always stays.
    /// </summary>
    public MachineBuilder WithRetention(TimeSpan? age = null, long? entries = null)
    {
        Configure(options => options.Retention[_machine.Name] = new() { Age = age, Entries = entries });
        return this;
    }

    /// <summary>
    /// Routes the machine's commands to a connector. Dependency injection makes one for the silo, and a new one at each
    /// restart. Machines that are given the same class under the same name share it, with the bounds of the first.
    /// </summary>
    /// <typeparam name="TConnector">
    /// An <see cref="IConnector{TCommand}"/>, an <see cref="IActivity{TCommand, TEvent}"/>, their untyped forms, an
    /// <see cref="ISource"/>, or several.
    /// </typeparam>
    /// <param name="configure">Changes its name, its commands or its bounds. It is called again at each reload.</param>
    public MachineBuilder WithConnector<TConnector>(Action<ConnectorOptions>? configure = null)
        where TConnector : class
    {
        return Attach(Injected<TConnector>(configure));
    }

    /// <summary>
    /// Routes the machine's commands to a connector that a function makes, at each start. It is disposed of when it
    /// stops.
    /// </summary>
    /// <inheritdoc cref="WithConnector{TConnector}(Action{ConnectorOptions})"/>
    /// <param name="create">Makes it.</param>
    /// <param name="configure">Changes its name, its commands or its bounds. It is called again at each reload.</param>
    public MachineBuilder WithConnector<TConnector>(
        Func<IServiceProvider, TConnector> create, Action<ConnectorOptions>? configure = null)
        where TConnector : class
    {
        return Attach(() => Define(typeof(TConnector), create, configure));
    }

    /// <summary>Routes the machine's commands to a connector that is already made. The caller disposes of it.</summary>
    /// <param name="connector">The connector.</param>
    /// <param name="configure">Changes its name, its commands or its bounds.</param>
    public MachineBuilder WithConnector(object connector, Action<ConnectorOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(connector);
        return Attach(() =>
        {
            var definition = Define(connector.GetType(), _ => connector, configure);
            return definition with { OwnsInstance = false, Origin = connector };
        });
    }

    /// <summary>Has a class do one kind of a chart's activities.</summary>
    /// <typeparam name="TActivity">The class, which dependency injection makes.</typeparam>
    /// <param name="work">
    /// The <c>src</c> of an <c>invoke</c>, or the name given to the builder's <c>Activity</c>. It names the connector
    /// too.
    /// </param>
    /// <param name="configure">Changes its name or its bounds.</param>
    public MachineBuilder WithActivity<TActivity>(string work, Action<ConnectorOptions>? configure = null)
        where TActivity : class, IActivity
    {
        return WithConnector<TActivity>(options =>
        {
            options.Name = work;
            options.Commands.Add(work + Charts.Model.Activity.StartSuffix);
            configure?.Invoke(options);
        });
    }

    internal MachineBuilder Attach(Func<ConnectorDefinition> define)
    {
        AddConnectors(() => [define() with { Machines = [_machine.Name], IsAttached = true }]);
        return this;
    }
}
