using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding.Codecs;

namespace Lifecycle.Testing;

/// <summary>Reads a lifecycle's past in the machine's own types.</summary>
public static class JournalReading
{
    /// <summary>Every command that a lifecycle has emitted, in order, whether or not a connector took it.</summary>
    public static async Task<IReadOnlyList<TCommand>> CommandsAsync<TMode, TEvent, TCommand>(
        this ILifecycle<Machine<TMode, TEvent, TCommand>> lifecycle)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        var fleet = await lifecycle.FleetAsync(default);
        var codec = fleet.Client.Codecs.For<TCommand>(lifecycle.MachineType);
        List<TCommand> commands = [];
        string? after = null;
        do
        {
            var page = await lifecycle.JournalAsync(after, Fleet.MaxPageSize);
            foreach (var command in page.Items.SelectMany(entry => entry.Commands))
            {
                commands.Add(Decode(codec, command));
            }

            after = page.Next;
        }
        while (after is not null);

        return commands;
    }

    private static TCommand Decode<TCommand>(IValueCodec<TCommand> codec, JournalCommand command)
        where TCommand : notnull
    {
        var misfit = codec.MisfitOf(command.Value, Fit.Stored, out var decoded);
        if (misfit is not null)
        {
            throw new MachineAssertionException(
                $"The command {Text.Quote(command.Name)} does not fit {typeof(TCommand).Name}. {misfit}");
        }

        return decoded;
    }
}
