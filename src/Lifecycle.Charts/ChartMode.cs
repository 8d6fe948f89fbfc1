using System.IO.Enumeration;
using System.Text.Json;
using Lifecycle.Charts.Running;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Comparing;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts;

/// <summary>
/// Where a lifecycle stands in a chart: its active states and context, with what the chart remembers for it.
/// </summary>
/// <typeparam name="TContext">The chart's context. A chart from a file has <see cref="JsonData"/>.</typeparam>
public readonly struct ChartMode<TContext>
    : IEquatable<ChartMode<TContext>>, INamed, IWhole, ICoded<ChartMode<TContext>>
{
    internal ChartMode(Configuration configuration, TContext context, ChartMemory? memory)
    {
        Configuration = configuration;
        Context = context;
        Memory = memory;
    }

    /// <summary>The sorted leaf states: dotted paths from the root, or SCXML's ids.</summary>
    public IReadOnlyList<string> States => Array.AsReadOnly(Configuration.States.Leaves);

    /// <summary>The context.</summary>
    public TContext Context { get; }

    /// <summary>The events that wait for a state that handles them, oldest first.</summary>
    public IReadOnlyList<ChartEvent> Deferred => Array.AsReadOnly(Memory?.Deferred ?? []);

    internal Configuration Configuration { get; }

    internal ChartMemory? Memory { get; }

    /// <summary>The context for people to read. It is not what is stored, and may leave things out.</summary>
    internal JsonData ContextJson
    {
        get
        {
            if (Context is JsonData json)
            {
                return json;
            }

            return JsonData.Trusted(JsonSerializer.SerializeToUtf8Bytes(Context, ValueJson.Options));
        }
    }

    private JsonData MemoryJson => ChartMemory.Write(context: default, Memory);

    string INamed.Name => string.Join(',', States);

    IValueCodec<ChartMode<TContext>> ICoded<ChartMode<TContext>>.CodecWith(ValueFormat format) =>
        new ChartModeCodec<TContext>(format);

    /// <summary>Whether two modes have the same states, context and memory.</summary>
    public static bool operator ==(ChartMode<TContext> left, ChartMode<TContext> right) => left.Equals(right);

    /// <summary>Whether two modes differ.</summary>
    public static bool operator !=(ChartMode<TContext> left, ChartMode<TContext> right) => !left.Equals(right);

    /// <summary>
    /// Whether a state is active, as a leaf or an ancestor.
    /// In the name, <c>*</c> stands for any text, as in <c>*.fault</c>.
    /// </summary>
    public bool Matches(string pattern) =>
        Configuration.States.All.Any(
            state => FileSystemName.MatchesSimpleExpression(pattern, state, ignoreCase: false));

    /// <inheritdoc/>
    public bool Equals(ChartMode<TContext> other) =>
        Configuration.StoredName == other.Configuration.StoredName
        && Contents.AreEqual(Context, other.Context)
        && MemoryJson == other.MemoryJson;

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is ChartMode<TContext> other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => Configuration.StoredName.GetHashCode(StringComparison.Ordinal);

    int IWhole.HashContents() => HashCode.Combine(GetHashCode(), ContentHash.Of(Context), ContentHash.Of(MemoryJson));

    /// <summary>The leaf states, and the context and memory if there are any.</summary>
    public override string ToString() =>
        new Value(string.Join(", ", States), ChartMemory.Write(ContextJson, Memory)).ToString();
}
