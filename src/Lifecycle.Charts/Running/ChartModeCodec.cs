using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts.Running;

/// <summary>Stores a chart's modes. A context of a user's type is stored as any other value of theirs.</summary>
internal sealed class ChartModeCodec<TContext>(ValueFormat format) : IValueCodec<ChartMode<TContext>>
{
    private static readonly bool IsJson = typeof(TContext) == typeof(JsonData);

    public IReadOnlyList<string>? KnownNames => null;

    public Value Encode(ChartMode<TContext> mode) =>
        new(mode.Configuration.StoredName, ChartMemory.Write(Write(mode.Context), mode.Memory));

    public bool TryDecode(Value value, Fit fit, out ChartMode<TContext> decoded)
    {
        var (context, memory) = ChartMemory.Read(value.Data);
        decoded = new(new Configuration(value.Name), Read(context, fit), memory);
        return true;
    }

    public IEnumerable<string> FindFaults() => IsJson ? [] : format.FaultsOf(typeof(TContext));

    public JsonData Write(TContext context)
    {
        if (IsJson && context is JsonData json)
        {
            return json;
        }

        return format.Write(context, typeof(TContext));
    }

    public TContext Read(JsonData context, Fit fit)
    {
        if (IsJson && context is TContext json)
        {
            return json;
        }

        if (context.IsEmpty)
        {
            return default!;
        }

        return (TContext)format.Read(context.Utf8, typeof(TContext), fit)!;
    }
}
