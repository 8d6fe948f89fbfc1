using System.Runtime.CompilerServices;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Running;

namespace Lifecycle.Charts.Expressions;

/// <summary>
/// A JavaScript expression from a chart file, parsed once.
/// In an XState chart it sees <c>context</c>, <c>event</c> and <c>params</c>.
/// In SCXML it sees the data model's variables and <c>_event</c>. Both have <c>In(state)</c>.
/// Nothing here names a type of Jint's, so a chart with no expressions never loads it.
/// </summary>
internal abstract class Expression
{
    /// <summary>False if it did not parse, which the chart has been told.</summary>
    public abstract bool IsValid { get; }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static Expression Compile(string source, int line, string what, ChartDefinition chart) =>
        JintExpression.Prepare(source, line, what, chart);

    public abstract bool Test(Macrostep macrostep, JsonData parameters = default);

    public abstract JsonData Data(Macrostep macrostep, JsonData parameters = default);

    public abstract string String(Macrostep macrostep);

    /// <summary>Evaluates it as milliseconds, or as a duration such as <c>'30s'</c>.</summary>
    public abstract TimeSpan Delay(Macrostep macrostep);
}
