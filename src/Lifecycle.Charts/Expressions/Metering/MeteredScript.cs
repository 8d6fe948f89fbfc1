using Acornima.Ast;
using Jint;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>An expression's source, prepared for Jint with as many checkpoints as an evaluation needs.</summary>
internal sealed class MeteredScript
{
    private readonly Lazy<Form> _bare;
    private readonly Lazy<Form> _forBigInts;
    private readonly Form _usual;

    public MeteredScript(string source)
    {
        Reach = new(new Acornima.Parser().ParseExpression(source, strict: true));
        _bare = new(() => Prepare(source, source));
        _forBigInts = new(() => Prepare(source, Checkpoints.AddTo(source, Reach, hasBigInts: true)));
        _usual = Prepare(source, Checkpoints.AddTo(source, Reach, Reach.MayMakeBigInts));
    }

    public Reach Reach { get; }

    /// <param name="engine">A new engine, with the expression's names bound.</param>
    /// <param name="budget">What to charge.</param>
    /// <param name="hasBigInts">Whether there may be BigInts among its inputs.</param>
    public Prepared<Script> MeterIn(Engine engine, Budget budget, bool hasBigInts)
    {
        if (!budget.Allowance.HasBudget)
        {
            return _bare.Value.Script;
        }

        var metered = new MeteredEngine(engine, budget, Reach);
        var form = hasBigInts && !Reach.MayMakeBigInts ? _forBigInts.Value : _usual;
        if (form.HasCheckpoints)
        {
            metered.BindCheckpoints();
        }

        return form.Script;
    }

    private static Form Prepare(string source, string text) =>
        new(Engine.PrepareScript($"({text}\n)", strict: true), HasCheckpoints: text != source);

    private sealed record Form(Prepared<Script> Script, bool HasCheckpoints);
}
