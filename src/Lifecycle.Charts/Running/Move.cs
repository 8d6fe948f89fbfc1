using Lifecycle.Charts.Model;

namespace Lifecycle.Charts.Running;

/// <summary>A transition that is to be taken.</summary>
/// <param name="Transition">The transition.</param>
/// <param name="Domain">The state whose descendants it leaves. Null if it leaves even the root, or nothing.</param>
internal readonly record struct Move(Transition Transition, StateNode? Domain)
{
    // A domain is active, so unless it is a leaf it has active descendants.
    private bool LeavesAnyState => Transition.HasTargets && Domain is not { IsLeaf: true };

    public bool Leaves(StateNode state) => Transition.HasTargets && state.IsInside(Domain);

    /// <summary>Whether both would leave some state, which they do when one's domain contains the other's.</summary>
    public bool ConflictsWith(Move other)
    {
        if (!LeavesAnyState || !other.LeavesAnyState)
        {
            return false;
        }

        if (Domain is null || other.Domain is null)
        {
            return true;
        }

        return Domain == other.Domain || Domain.IsInside(other.Domain) || other.Domain.IsInside(Domain);
    }
}
