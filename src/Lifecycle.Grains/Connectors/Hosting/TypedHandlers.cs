using System.Reflection;
using Lifecycle.Steps.Binding;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>The methods by which a connector's class takes one machine's commands as C# objects.</summary>
internal sealed class TypedHandlers
{
    private readonly BoundMachine _machine;
    private readonly Dictionary<Type, Handler> _byCommandType;

    private TypedHandlers(Type connector, BoundMachine machine, Type contract, string invoker)
    {
        _machine = machine;
        _byCommandType = connector.GetInterfaces()
            .Where(one => one.IsGenericType && one.GetGenericTypeDefinition() == contract)
            .Select(one => one.GenericTypeArguments)
            .Where(FitsMachine)
            .ToDictionary(types => types[0], types => MakeHandler(invoker, types));
    }

    /// <summary>Gives an activity's event, or null for a command.</summary>
    public delegate Task<object?> Handler(
        object connector, object command, Delivery delivery, CancellationToken cancellationToken);

    public bool IsEmpty => _byCommandType.Count == 0;

    public static TypedHandlers OfCommands(Type connector, BoundMachine machine) =>
        new(connector, machine, typeof(IConnector<>), nameof(InvokeCommand));

    public static TypedHandlers OfActivities(Type connector, BoundMachine machine) =>
        new(connector, machine, typeof(IActivity<,>), nameof(InvokeActivity));

    /// <summary>The handler of a command's own type, or else the first that is of a base type, or null.</summary>
    public Handler? Find(string command)
    {
        if (IsEmpty)
        {
            return null;
        }

        var type = _machine.CommandTypeOf(command);
        if (_byCommandType.TryGetValue(type, out var exact))
        {
            return exact;
        }

        foreach (var (taken, handler) in _byCommandType)
        {
            if (type.IsAssignableTo(taken))
            {
                return handler;
            }
        }

        return null;
    }

    private static Handler MakeHandler(string invoker, Type[] types) => typeof(TypedHandlers)
        .GetMethod(invoker, BindingFlags.NonPublic | BindingFlags.Static)!
        .MakeGenericMethod(types)
        .CreateDelegate<Handler>();

    private static async Task<object?> InvokeCommand<TCommand>(
        object connector, object command, Delivery delivery, CancellationToken cancellationToken)
    {
        await ((IConnector<TCommand>)connector).HandleAsync((TCommand)command, delivery, cancellationToken);
        return null;
    }

    private static async Task<object?> InvokeActivity<TCommand, TEvent>(
        object connector, object command, Delivery delivery, CancellationToken cancellationToken)
    {
        return await ((IActivity<TCommand, TEvent>)connector).RunAsync((TCommand)command, delivery, cancellationToken);
    }

    /// <param name="types">An interface's command type, and for an activity its event type too.</param>
    private bool FitsMachine(Type[] types)
    {
        var command = types[0];
        if (!command.IsAssignableTo(_machine.CommandType) && !_machine.CommandType.IsAssignableTo(command))
        {
            return false;
        }

        var isActivity = types.Length == 2;
        return !isActivity || types[1].IsAssignableTo(_machine.EventType);
    }
}
