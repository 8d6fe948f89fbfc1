using System.Reflection;

namespace Lifecycle;

/// <summary>A user's connector on this silo, bound to one machine's commands, with its bounds on concurrency and time.</summary>
internal sealed class HostedConnector : IDisposable
{
    private static readonly TimeSpan MaxWaitForSlot = TimeSpan.FromSeconds(20);

    private readonly Func<object> _create;
    private readonly Dictionary<Type, Handler> _typed;
    private readonly BoundMachine _machine;
    private readonly SemaphoreSlim _slots;
    private readonly Lock _gate = new();
    private object? _instance;
    private int _present;

    public HostedConnector(ConnectorOptions options, Type type, Func<object> create, BoundMachine machine)
    {
        (Options, _create, _machine, _slots) = (options, create, machine, new(options.MaxConcurrency));
        var invoke = typeof(HostedConnector).GetMethod(nameof(InvokeTyped), BindingFlags.NonPublic | BindingFlags.Static)!;
        _typed = type.GetInterfaces()
            .Where(contract => contract.IsGenericType && contract.GetGenericTypeDefinition() == typeof(IConnector<>))
            .Select(contract => contract.GenericTypeArguments[0])
            .Where(command => command.IsAssignableTo(machine.CommandType) || machine.CommandType.IsAssignableTo(command))
            .ToDictionary(command => command, command => invoke.MakeGenericMethod(command).CreateDelegate<Handler>());
        if (_typed.Count == 0 && !type.IsAssignableTo(typeof(IConnector)))
        {
            throw new ArgumentException(
                $"{type.Name} cannot take the commands of {machine.Machine.GetType().Name}. It must implement IConnector<{machine.CommandType.Name}> or IConnector.");
        }

        if (machine.CommandNames is { } known && options.Commands.FirstOrDefault(name => !known.Contains(name)) is { } unknown)
        {
            throw new ArgumentException($"The connector {Text.Quote(options.Name)} asks for the command {Text.Quote(unknown)}, which the machine does not have.{Text.Suggest(unknown, known)}");
        }
    }

    private delegate Task Handler(object connector, object command, Delivery delivery, CancellationToken cancellationToken);

    public ConnectorOptions Options { get; }

    public LogThrottle Warnings { get; } = new();

    // Made on first use, and again after a constructor that threw: that is a failed attempt like any other.
    private object Instance
    {
        get
        {
            lock (_gate)
            {
                return _instance ??= _create();
            }
        }
    }

    public bool Takes(string command) =>
        (Options.Commands.Count == 0 || Options.Commands.Contains(command)) && (_typed.Count == 0 || HandlerFor(command) is not null);

    /// <summary>Waits for a free slot. Returns false if too many wait already, or none comes free soon.</summary>
    public async Task<bool> TryEnterAsync(CancellationToken stopping)
    {
        var entered = false;
        try
        {
            return entered = Interlocked.Increment(ref _present) <= Options.MaxConcurrency + Options.MaxQueued && await _slots.WaitAsync(MaxWaitForSlot, stopping);
        }
        finally
        {
            Interlocked.Add(ref _present, entered ? 0 : -1);
        }
    }

    public void Leave()
    {
        Interlocked.Decrement(ref _present);
        _slots.Release();
    }

    /// <summary>Runs the user's code off the grain's scheduler, where blocking would hold up other lifecycles.</summary>
    public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken) => Task.Run(
        () => HandlerFor(delivery.Name) is { } handler
            ? handler(Instance, _machine.DecodeCommand(new(delivery.Name, delivery.Data)), delivery, cancellationToken)
            : Instance is IConnector untyped ? untyped.HandleAsync(delivery, cancellationToken)
            : throw new InvalidOperationException($"It no longer takes the command {Text.Quote(delivery.Name)}."),
        cancellationToken);

    public void Dispose() => _slots.Dispose();

    private static Task InvokeTyped<TCommand>(object connector, object command, Delivery delivery, CancellationToken cancellationToken) =>
        ((IConnector<TCommand>)connector).HandleAsync((TCommand)command, delivery, cancellationToken);

    private Handler? HandlerFor(string command)
    {
        var type = _machine.CommandTypeOf(command);
        return _typed.GetValueOrDefault(type) ?? _typed.FirstOrDefault(pair => type.IsAssignableTo(pair.Key)).Value;
    }
}
