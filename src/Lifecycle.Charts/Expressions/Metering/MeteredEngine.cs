using Jint;
using Jint.Native;
using Jint.Runtime.Interop;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>Has one engine charge a budget: for its statements, its costly built-ins and its checkpoints.</summary>
internal sealed class MeteredEngine
{
    private readonly Engine _engine;
    private readonly Budget _budget;
    private readonly BuiltIn[] _named;
    private List<BuiltIn>? _computed;

    public MeteredEngine(Engine engine, Budget budget, Reach reach)
    {
        _engine = engine;
        _budget = budget;
        _named = reach.BuiltIns;
        engine.Constraints.Find<Meter>()!.Budget = budget;
        foreach (var builtIn in _named)
        {
            builtIn.Install(engine, budget);
        }
    }

    public void BindCheckpoints()
    {
        var pass = new ClrFunction(_engine, "", (_, given) => Pass((Checkpoint)given[0].AsNumber(), given[1]));
        _engine.Global.FastSetProperty(
            Checkpoints.Function, new(pass, writable: false, enumerable: false, configurable: false));
    }

    private JsValue Pass(Checkpoint checkpoint, JsValue value)
    {
        _budget.Check();
        switch (checkpoint)
        {
            case Checkpoint.Result:
                return BigIntCosts.Small(value);
            case Checkpoint.Operand:
                BigIntCosts.RequireReadable(value);
                break;
            case Checkpoint.Key when value is JsString && BuiltIn.Named(value.ToString()) is { } builtIns:
                Install(builtIns);
                break;
            case Checkpoint.Members when value is JsArray members:
                ArrayCosts.RequireReadable(members);
                break;
            case Checkpoint.Members when value.IsObject():
                // An iterator cannot be looked at beforehand, so each member is metered as it is put in.
                Install([.. BuiltIn.Named("add")!, .. BuiltIn.Named("set")!]);
                break;
            case Checkpoint.Pattern:
                RegexCosts.RequireCompilable(value);
                break;
        }

        return value;
    }

    private void Install(BuiltIn[] builtIns)
    {
        _computed ??= [];
        foreach (var builtIn in builtIns.Except(_named).Except(_computed).ToArray())
        {
            builtIn.Install(_engine, _budget);
            _computed.Add(builtIn);
        }
    }
}
