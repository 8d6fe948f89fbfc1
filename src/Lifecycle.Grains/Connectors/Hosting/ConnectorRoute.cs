using System.Reflection;
using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;
using Lifecycle.Steps.Binding;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>Which of one machine's commands a connector takes, and by which of its methods.</summary>
internal sealed class ConnectorRoute
{
    private readonly ConnectorDefinition _definition;
    private readonly BoundMachine _machine;
    private readonly Dictionary<Type, Handler> _commands;
    private readonly Dictionary<Type, Handler> _activities;
    private readonly bool _takesAny;
    private readonly bool _runsChartActivities;

    public ConnectorRoute(ConnectorDefinition definition, BoundMachine machine)
    {
        (_definition, _machine) = (definition, machine);
        (_commands, _activities) = (Handlers(typeof(IConnector<>), nameof(InvokeCommand)), Handlers(typeof(IActivity<,>), nameof(InvokeActivity)));
        _takesAny = _commands.Count == 0 && definition.Type.IsAssignableTo(typeof(IConnector));
        _runsChartActivities = machine.Machine is IChart && definition.Type.IsAssignableTo(typeof(IActivity));
        if (!definition.IsAttached)
        {
            return;
        }

        if (_commands.Count + _activities.Count == 0 && !_takesAny && !_runsChartActivities && !definition.RunsSource)
        {
            throw new ArgumentException(
                $"{definition.Type.Name} cannot take the commands of {machine.Machine.GetType().Name}. It must implement IConnector<{machine.CommandType.Name}>, "
                + $"IActivity<{machine.CommandType.Name}, {machine.EventType.Name}>, IConnector or ISource.");
        }

        if (machine.CommandNames is { } known && Options.Commands.FirstOrDefault(name => !known.Contains(name)) is { } unknown)
        {
            throw new ArgumentException($"The connector {Text.Quote(Name)} asks for the command {Text.Quote(unknown)}, which the machine does not have.{Text.Suggest(unknown, known)}");
        }
    }

    /// <summary>Gives an activity's event, or null for a command.</summary>
    private delegate Task<object?> Handler(object connector, object command, Delivery delivery, CancellationToken cancellationToken);

    public string Name => _definition.Name;

    public ConnectorOptions Options => _definition.Options;

    public bool IsAttached => _definition.IsAttached;

    public bool Takes(string command) => IsActivity(command) || (IsAskedFor(command) && !Cancels(command) && (_takesAny || Find(_commands, command) is not null));

    public bool IsActivity(string command) => IsAskedFor(command) && (Find(_activities, command) is not null || IsChartActivity(command));

    /// <summary>Whether it is a chart's command to cancel an activity that runs here, which leaving the state has done already.</summary>
    public bool Cancels(string command) =>
        command.EndsWith(Activity.CancelSuffix, StringComparison.Ordinal) && IsActivity(command[..^Activity.CancelSuffix.Length] + Activity.StartSuffix);

    public Task HandleAsync(object connector, Delivery delivery, CancellationToken cancellationToken) =>
        Find(_commands, delivery.Name) is { } handler ? handler(connector, Decode(delivery), delivery, cancellationToken)
        : connector is IConnector untyped ? untyped.HandleAsync(delivery, cancellationToken)
        : throw NoLonger(delivery);

    /// <summary>Runs an activity, and returns the event that tells of its end.</summary>
    public async Task<Value> RunAsync(object connector, Delivery delivery, CancellationToken cancellationToken)
    {
        if (Find(_activities, delivery.Name) is { } handler)
        {
            return _machine.EncodeEvent(await handler(connector, Decode(delivery), delivery, cancellationToken) ?? throw new InvalidOperationException("The activity returned no event."));
        }

        var start = new Value(delivery.Name, delivery.Data);
        var (input, done) = (Activity.PartOf(start, "input"), Activity.PartOf(start, "done") ?? throw NoLonger(delivery));
        return new(done.ToString(), await (connector as IActivity ?? throw NoLonger(delivery)).RunAsync(input is { } given ? JsonData.From(given) : default, delivery, cancellationToken));
    }

    private static CommandRefusedException NoLonger(Delivery delivery) => new($"The connector does not take the command {Text.Quote(delivery.Name)} any more.");

    private static async Task<object?> InvokeCommand<TCommand>(object connector, object command, Delivery delivery, CancellationToken cancellationToken)
    {
        await ((IConnector<TCommand>)connector).HandleAsync((TCommand)command, delivery, cancellationToken);
        return null;
    }

    private static async Task<object?> InvokeActivity<TCommand, TEvent>(object connector, object command, Delivery delivery, CancellationToken cancellationToken) =>
        await ((IActivity<TCommand, TEvent>)connector).RunAsync((TCommand)command, delivery, cancellationToken);

    private bool IsAskedFor(string command) => Options.Commands.Count == 0 || Options.Commands.Contains(command);

    private bool IsChartActivity(string command) =>
        _runsChartActivities && ((IChart)_machine.Machine).Definition.Activities.Exists(one => one.Activity.Work + Activity.StartSuffix == command);

    private object Decode(Delivery delivery) => _machine.DecodeCommand(new(delivery.Name, delivery.Data));

    private Handler? Find(Dictionary<Type, Handler> handlers, string command) =>
        handlers.Count > 0 && _machine.CommandTypeOf(command) is var type ? handlers.GetValueOrDefault(type) ?? handlers.FirstOrDefault(pair => type.IsAssignableTo(pair.Key)).Value : null;

    private Dictionary<Type, Handler> Handlers(Type contract, string invoker) => _definition.Type.GetInterfaces()
        .Where(one => one.IsGenericType && one.GetGenericTypeDefinition() == contract)
        .Select(one => one.GenericTypeArguments)
        .Where(types => (types[0].IsAssignableTo(_machine.CommandType) || _machine.CommandType.IsAssignableTo(types[0])) && (types is not [_, var e] || e.IsAssignableTo(_machine.EventType)))
        .ToDictionary(types => types[0], types => typeof(ConnectorRoute).GetMethod(invoker, BindingFlags.NonPublic | BindingFlags.Static)!.MakeGenericMethod(types).CreateDelegate<Handler>());
}
