using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts;

/// <summary>An event for a chart. A string converts to one with no data.</summary>
/// <param name="Type">The event's name.</param>
/// <param name="Data">What it carries, which expressions see as <c>event.data</c>.</param>
public readonly record struct ChartEvent(string Type, JsonData Data = default) : INamed, ICoded<ChartEvent>
{
    string INamed.Name => Type;

    IValueCodec<ChartEvent> ICoded<ChartEvent>.CodecWith(ValueFormat format) =>
        new DirectCodec<ChartEvent>(e => new(e.Type, e.Data), value => new(value.Name, value.Data));

    /// <summary>An event with this type and no data.</summary>
    public static implicit operator ChartEvent(string type) => new(type);

    /// <summary>The type, and any data.</summary>
    public override string ToString() => new Value(Type, Data).ToString();
}
