using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Machines;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Binding;

namespace Lifecycle.Grains.Connectors;

/// <summary>
/// Gives a connector only commands that fit the code on its silo, whichever version of the machine emitted them.
/// </summary>
internal static class CommandUpgrade
{
    /// <summary>
    /// Upgrades a call's commands, up to the first that cannot be. If that is its very first, returns the reply.
    /// </summary>
    public static DeliveryReply? Apply(ref DeliveryCall call, HostedMachine machine, ConnectorRoute route)
    {
        List<PendingCommand> fitting = new(call.Commands.Length);
        foreach (var command in call.Commands)
        {
            var version = command.MachineVersion > 0 ? command.MachineVersion : call.MachineVersion;
            var upgraded = machine.Rules.UpgradeCommand(new(command.Name, command.Data), version);
            var isFromNewerCode = call.MachineVersion > machine.Version;
            if (SetbackOf(upgraded, isFromNewerCode, machine, route) is { } setback)
            {
                if (fitting is [])
                {
                    return setback;
                }

                break;
            }

            var (name, data) = upgraded.Value;
            fitting.Add(version < machine.Version ? command with { Name = name, Data = data } : command);
        }

        call = call with { Commands = [.. fitting] };
        return null;
    }

    private static DeliveryReply? SetbackOf(
        Upgraded command, bool isFromNewerCode, HostedMachine machine, ConnectorRoute route)
    {
        // In a rolling upgrade, a command that only newer code knows waits for that code.
        // It is not this silo's to refuse.
        if (isFromNewerCode && (command.Misfit is not null || !route.Takes(command.Value.Name)))
        {
            return DeliveryReply.Postponed(
                $"The connector's silo runs version {machine.Version} of the machine, which lacks this command.");
        }

        if (command.IsDropped)
        {
            var name = Text.Quote(command.Value.Name);
            var error = $"{Upgraded.MisfitOpening} the command {name}, which the migration will drop.";
            return new(0, Setback.Refused, error);
        }

        return command.Misfit is null ? null : new(0, Setback.Refused, command.Misfit);
    }
}
