using Jint;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>Charges an engine's statements to a budget. Jint also counts a long stretch of a built-in as one.</summary>
internal sealed class Meter : Constraint
{
    public Budget? Budget { get; set; }

    public override void Check() => Budget?.CountStatement();

    public override void Reset()
    {
        // The budget outlasts each call into the engine.
    }
}
