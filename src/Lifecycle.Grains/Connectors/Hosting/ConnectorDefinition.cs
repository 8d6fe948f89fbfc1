namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>
/// A connector as a program or a configuration describes it. Definitions with one name share one instance on each silo.
/// </summary>
/// <param name="Options">How it is run.</param>
/// <param name="Type">Its class.</param>
/// <param name="Create">Makes an instance, from a scope that lasts as long as the instance does.</param>
internal sealed record ConnectorDefinition(ConnectorOptions Options, Type Type, Func<IServiceProvider, object> Create)
{
    public string Name => Options.Name;

    /// <summary>The machines whose commands it takes. If there are none, every machine's.</summary>
    public string[] Machines { get; init; } = [];

    /// <summary>Whether a program added it to one machine, whose commands it must then fit.</summary>
    public bool IsAttached { get; init; }

    /// <summary>
    /// Whether an instance is disposed of when it stops. If not, its scope or its maker sees to that.
    /// </summary>
    public bool OwnsInstance { get; init; } = true;

    /// <summary>What the instance comes from. Two definitions can have one name only if they have the same.</summary>
    public object Origin { get; init; } = Create;

    /// <summary>
    /// Stands for its settings, so that a reload leaves it running if they are the same. With none, a reload always
    /// replaces it.
    /// </summary>
    public string? Fingerprint { get; init; }

    public bool TakesCommands { get; init; } = true;

    public bool RunsSource { get; init; } = Type.IsAssignableTo(typeof(ISource));

    public bool Serves(string machine) => TakesCommands && (Machines.Length == 0 || Machines.Contains(machine));
}

/// <summary>
/// Gives connectors' definitions when the silo starts, and again at each reload. It throws if they are invalid.
/// </summary>
internal sealed record ConnectorRegistration(Func<IEnumerable<ConnectorDefinition>> Load);
