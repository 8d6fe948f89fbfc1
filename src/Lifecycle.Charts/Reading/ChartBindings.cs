using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;

namespace Lifecycle.Charts;

/// <summary>
/// C# for what a chart file only names. Each function gets the context and the event, and must be pure.
/// </summary>
public sealed class ChartBindings
{
    internal ChartBindings()
    {
    }

    internal Dictionary<string, Func<Macrostep, bool>> Guards { get; } = [];

    internal Dictionary<string, Func<Macrostep, TimeSpan>> Delays { get; } = [];

    internal Dictionary<string, ChartAction> Actions { get; } = [];

    internal bool IsEmpty => Guards.Count + Delays.Count + Actions.Count == 0;

    /// <summary>Defines a guard.</summary>
    public ChartBindings Guard(string name, Func<JsonData, ChartEvent, bool> test) =>
        Set(Guards, name, Call(test));

    /// <summary>Defines a delay.</summary>
    public ChartBindings Delay(string name, Func<JsonData, ChartEvent, TimeSpan> delay) =>
        Set(Delays, name, Call(delay));

    /// <summary>Defines an action that gives a new context.</summary>
    public ChartBindings Assign(string name, Func<JsonData, ChartEvent, JsonData> context)
    {
        var call = Call(context);
        return Set(Actions, name, ChartAction.Assign(name, step => call(step)));
    }

    /// <summary>Defines an action that emits the command of its own name, with data.</summary>
    public ChartBindings Emit(string name, Func<JsonData, ChartEvent, JsonData> data) =>
        Set(Actions, name, ChartAction.Emit(name, Call(data)));

    internal static ChartBindings From(Action<ChartBindings>? bind)
    {
        var bindings = new ChartBindings();
        bind?.Invoke(bindings);
        return bindings;
    }

    private static Func<Macrostep, T> Call<T>(Func<JsonData, ChartEvent, T> function)
    {
        ArgumentNullException.ThrowIfNull(function);
        return step => function((JsonData)step.Context!, step.Event);
    }

    private ChartBindings Set<T>(Dictionary<string, T> table, string name, T value)
    {
        table[name] = value;
        return this;
    }
}
