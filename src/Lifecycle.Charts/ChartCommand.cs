using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts;

/// <summary>A command from a chart or a flag machine. A string converts to one with no data.</summary>
/// <param name="Name">The command's name.</param>
/// <param name="Data">What it carries.</param>
public readonly record struct ChartCommand(string Name, JsonData Data = default) : INamed, ICoded<ChartCommand>
{
    IValueCodec<ChartCommand> ICoded<ChartCommand>.CodecWith(ValueFormat format) =>
        new DirectCodec<ChartCommand>(c => new(c.Name, c.Data), value => new(value.Name, value.Data));

    /// <summary>A command with this name and no data.</summary>
    public static implicit operator ChartCommand(string name) => new(name);

    /// <summary>The name, and any data.</summary>
    public override string ToString() => new Value(Name, Data).ToString();
}
