using Lifecycle.Charts.Expressions;

namespace Lifecycle.Charts.Running;

// What its expressions may use.
internal sealed partial class Macrostep
{
    /// <summary>It begins with the first expression, so that a macrostep with none pays nothing for it.</summary>
    public Budget Budget => field ??= new(Allowance.Current);
}
