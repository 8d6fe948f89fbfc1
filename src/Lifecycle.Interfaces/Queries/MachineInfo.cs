namespace Lifecycle;

/// <summary>A machine that the store knows.</summary>
[GenerateSerializer, Immutable, Alias("lifecycle.machine")]
public sealed record MachineInfo
{
    internal MachineInfo()
    {
    }

    /// <summary>Its name.</summary>
    [Id(0)]
    public string Name { get; internal init; } = "";

    /// <summary>Its current version, from 1.</summary>
    [Id(1)]
    public int Version { get; internal init; }

    /// <summary>
    /// The format of the chart file that the store keeps, such as <c>json</c>. Null for a machine written in C#.
    /// </summary>
    [Id(2)]
    public string? ChartFormat { get; internal init; }

    /// <summary>The C# class that the answering silo runs under this name. It is never stored.</summary>
    [Id(3)]
    internal string? TypeName { get; init; }

    /// <summary>Its states, or null where they cannot be known beforehand.</summary>
    [Id(4)]
    public IReadOnlyList<string>? States { get; internal init; }

    /// <summary>The types of its events, or null where they cannot be known beforehand.</summary>
    [Id(5)]
    public IReadOnlyList<string>? Events { get; internal init; }

    /// <summary>All its versions, oldest first.</summary>
    [Id(6)]
    public IReadOnlyList<int> Versions { get; internal init; } = [];

    /// <summary>How many lifecycles the sweep to the current version has been over, or null once it is done.</summary>
    [Id(7)]
    public long? Swept { get; internal init; }
}
