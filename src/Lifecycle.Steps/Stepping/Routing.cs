using Lifecycle.Core.Machines;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

/// <summary>Turns a verdict's commands into items of the outbox, one for each connector that takes a command.</summary>
internal static class Routing
{
    /// <summary>What a verdict would add to the outbox, or null for nothing.</summary>
    /// <param name="machine">The machine, with its routes.</param>
    /// <param name="input">What the verdict is on.</param>
    /// <param name="verdict">The verdict.</param>
    /// <param name="version">The version that its entry would have.</param>
    public static List<OutboxItem>? ItemsOf(MachineSetup machine, Input input, Verdict verdict, long version)
    {
        List<OutboxItem>? items = null;
        for (var index = 0; index < verdict.Commands.Length; index++)
        {
            var command = verdict.Commands[index];
            foreach (var (connector, isActivity) in machine.RoutesOf(command.Name))
            {
                var owner = isActivity ? machine.Rules.Machine.OwnerOf(command, verdict.States) : null;
                if (owner is not null)
                {
                    FreeSlot(items, connector, owner.Slot);
                    if (!Outlives(owner, verdict))
                    {
                        continue;
                    }
                }

                items ??= [];
                items.Add(new(connector, version, index, input.Time, command)
                {
                    Trace = input.Call?.Trace,
                    Activity = owner,
                });
            }
        }

        return items;
    }

    /// <summary>Of two activities that one verdict starts in a slot, only the later runs.</summary>
    private static void FreeSlot(List<OutboxItem>? items, string connector, string slot) =>
        items?.RemoveAll(item => item.RunsIn(connector, slot));

    /// <summary>A state may be left by the very verdict that enters it, and then its activity never starts.</summary>
    private static bool Outlives(ActivityOwner owner, Verdict verdict) =>
        !verdict.Ended && (owner.State is null || verdict.States.Contains(owner.State));
}
