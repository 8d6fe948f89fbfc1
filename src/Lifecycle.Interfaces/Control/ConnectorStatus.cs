namespace Lifecycle;

/// <summary>How a connector is doing. Later members are worse.</summary>
public enum ConnectorHealth
{
    /// <summary>It works, as far as is known.</summary>
    Healthy,

    /// <summary>Its last attempt failed, or it reports a problem of its own.</summary>
    Failing,

    /// <summary>
    /// So many attempts in a row failed that its breaker is open. Commands wait, and one is tried now and then.
    /// </summary>
    Broken,

    /// <summary>An operator stopped it, or it is being restarted. Commands wait.</summary>
    Stopped,

    /// <summary>No silo runs it: none has its label, or it is no longer configured. Commands wait.</summary>
    Absent,
}

/// <summary>A snapshot of one connector in the whole cluster.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.connectorstatus")]
public sealed record ConnectorStatus
{
    internal ConnectorStatus()
    {
    }

    /// <summary>Its name.</summary>
    [Id(0)]
    public string Name { get; internal init; } = "";

    /// <summary>Rises with each start, stop, restart and kill.</summary>
    [Id(1)]
    public long Version { get; internal init; }

    /// <summary>The worst among its silos.</summary>
    [Id(2)]
    public ConnectorHealth Health { get; internal init; }

    /// <summary>How many lifecycles have commands that wait in the store for it to take them again.</summary>
    [Id(3)]
    public long Waiting { get; internal init; }

    /// <summary>One for each silo that it is placed on.</summary>
    [Id(4)]
    public IReadOnlyList<ConnectorInstance> Instances { get; internal init; } = [];
}

/// <summary>A snapshot of one connector on one silo. Its counts begin when the silo starts.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.connectorinstance")]
public sealed record ConnectorInstance
{
    internal ConnectorInstance()
    {
    }

    /// <summary>The silo's address.</summary>
    [Id(0)]
    public string Silo { get; internal init; } = "";

    /// <summary>Rises whenever anything else here changes, so that two snapshots can be put in order.</summary>
    [Id(1)]
    public long Version { get; internal init; }

    /// <summary>How it is doing.</summary>
    [Id(2)]
    public ConnectorHealth Health { get; internal init; }

    /// <summary>Why it is not healthy, where that is known.</summary>
    [Id(3)]
    public string? Error { get; internal init; }

    /// <summary>Commands and activities that it is at work on.</summary>
    [Id(4)]
    public int Running { get; internal init; }

    /// <summary>Lifecycles that wait in memory for their turn.</summary>
    [Id(5)]
    public int Queued { get; internal init; }

    /// <summary>Commands that it has taken, and activities that have ended well.</summary>
    [Id(6)]
    public long Delivered { get; internal init; }

    /// <summary>Attempts that failed or were refused.</summary>
    [Id(7)]
    public long Failed { get; internal init; }

    /// <summary>Events that its source has fed in.</summary>
    [Id(8)]
    public long Received { get; internal init; }

    /// <summary>What the connector last published about itself.</summary>
    [Id(9)]
    public JsonData State { get; internal init; }

    /// <summary>The connector's name.</summary>
    [Id(10)]
    internal string Name { get; init; } = "";
}
