using Lifecycle.Charts.Model;
using Lifecycle.Core.Values;
using Lifecycle.Steps.Binding;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>Which of one machine's commands a connector takes, and by which of its methods.</summary>
internal sealed class ConnectorRoute
{
    private readonly ConnectorDefinition _definition;
    private readonly BoundMachine _machine;
    private readonly TypedHandlers _commands;
    private readonly TypedHandlers _activities;
    private readonly bool _takesAny;
    private readonly bool _runsChartActivities;

    public ConnectorRoute(ConnectorDefinition definition, BoundMachine machine)
    {
        _definition = definition;
        _machine = machine;
        _commands = TypedHandlers.OfCommands(definition.Type, machine);
        _activities = TypedHandlers.OfActivities(definition.Type, machine);
        _takesAny = _commands.IsEmpty && definition.Type.IsAssignableTo(typeof(IConnector));
        _runsChartActivities = machine.Machine is IChart && definition.Type.IsAssignableTo(typeof(IActivity));
        if (definition.IsAttached)
        {
            RequireUseToMachine();
            RequireKnownCommands();
        }
    }

    public string Name => _definition.Name;

    public ConnectorOptions Options => _definition.Options;

    public bool IsAttached => _definition.IsAttached;

    public bool Takes(string command)
    {
        if (IsActivity(command))
        {
            return true;
        }

        if (!IsAskedFor(command) || Cancels(command))
        {
            return false;
        }

        return _takesAny || _commands.Find(command) is not null;
    }

    public bool IsActivity(string command) =>
        IsAskedFor(command) && (_activities.Find(command) is not null || IsChartActivity(command));

    /// <summary>
    /// Whether it is a chart's command to cancel an activity that runs here, which leaving the state has done already.
    /// </summary>
    public bool Cancels(string command)
    {
        if (!command.EndsWith(Activity.CancelSuffix, StringComparison.Ordinal))
        {
            return false;
        }

        var work = command[..^Activity.CancelSuffix.Length];
        return IsActivity(work + Activity.StartSuffix);
    }

    public Task HandleAsync(object connector, Delivery delivery, CancellationToken cancellationToken)
    {
        if (_commands.Find(delivery.Name) is { } handler)
        {
            return handler(connector, Decode(delivery), delivery, cancellationToken);
        }

        if (connector is IConnector untyped)
        {
            return untyped.HandleAsync(delivery, cancellationToken);
        }

        throw NoLongerTaken(delivery);
    }

    /// <summary>Runs an activity, and returns the event that tells of its end.</summary>
    public async Task<Value> RunAsync(object connector, Delivery delivery, CancellationToken cancellationToken)
    {
        if (_activities.Find(delivery.Name) is { } handler)
        {
            var e = await handler(connector, Decode(delivery), delivery, cancellationToken)
                ?? throw new InvalidOperationException("The activity returned no event.");
            return _machine.EncodeEvent(e);
        }

        // A chart's command to start an activity carries the input, and the name of the event that ends it.
        var start = new Value(delivery.Name, delivery.Data);
        var input = Activity.PartOf(start, "input");
        var done = Activity.PartOf(start, "done") ?? throw NoLongerTaken(delivery);
        var doneName = done.ToString();
        var activity = connector as IActivity ?? throw NoLongerTaken(delivery);
        var inputData = input is { } given ? JsonData.From(given) : default;
        var output = await activity.RunAsync(inputData, delivery, cancellationToken);
        return new(doneName, output);
    }

    private static CommandRefusedException NoLongerTaken(Delivery delivery) =>
        new($"The connector does not take the command {Text.Quote(delivery.Name)} any more.");

    private void RequireUseToMachine()
    {
        var takesCommands = !_commands.IsEmpty || !_activities.IsEmpty || _takesAny || _runsChartActivities;
        if (takesCommands || _definition.RunsSource)
        {
            return;
        }

        var command = _machine.CommandType.Name;
        throw new ArgumentException(
            $"{_definition.Type.Name} cannot take the commands of {_machine.Machine.GetType().Name}. "
            + $"It must implement IConnector<{command}>, "
            + $"IActivity<{command}, {_machine.EventType.Name}>, IConnector or ISource.");
    }

    private void RequireKnownCommands()
    {
        if (_machine.CommandNames is not { } known)
        {
            return;
        }

        if (Options.Commands.FirstOrDefault(name => !known.Contains(name)) is { } unknown)
        {
            throw new ArgumentException(
                $"The connector {Text.Quote(Name)} asks for the command {Text.Quote(unknown)}, "
                + $"which the machine does not have.{Text.Suggest(unknown, known)}");
        }
    }

    private bool IsAskedFor(string command) => Options.Commands.Count == 0 || Options.Commands.Contains(command);

    private bool IsChartActivity(string command)
    {
        if (!_runsChartActivities)
        {
            return false;
        }

        var activities = ((IChart)_machine.Machine).Definition.Activities;
        return activities.Exists(one => one.Activity.Work + Activity.StartSuffix == command);
    }

    private object Decode(Delivery delivery) => _machine.DecodeCommand(new(delivery.Name, delivery.Data));
}
