using Lifecycle.Charts.Running;

namespace Lifecycle.Charts.Model;

/// <summary>A condition on a transition.</summary>
/// <param name="Name">Its name, or the text of its expression.</param>
/// <param name="Test">Evaluates it.</param>
internal sealed record Guard(string Name, Func<Macrostep, bool> Test)
{
    public Guard And(Guard? other)
    {
        if (other is null)
        {
            return this;
        }

        return new($"{Name} and {other.Name}", macrostep => Test(macrostep) && other.Test(macrostep));
    }
}
