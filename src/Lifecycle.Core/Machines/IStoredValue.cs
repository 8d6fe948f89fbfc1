namespace Lifecycle.Core.Machines;

/// <summary>What a machine's upgrade made of an event or a command.</summary>
internal interface IStoredValue
{
    string Name { get; }

    JsonData Data { get; }

    /// <summary>The value of the present version that stands in its place, if the upgrade gave one.</summary>
    object? Replacement { get; }

    bool IsDropped { get; }
}
