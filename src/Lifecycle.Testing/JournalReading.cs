namespace Lifecycle.Testing;

/// <summary>Reads a lifecycle's past in the machine's own types.</summary>
public static class JournalReading
{
    /// <summary>Every command that a lifecycle has emitted, in order, whether or not a connector took it.</summary>
    public static async Task<IReadOnlyList<TCommand>> CommandsAsync<TMode, TEvent, TCommand>(this ILifecycle<Machine<TMode, TEvent, TCommand>> lifecycle)
        where TMode : notnull
        where TEvent : notnull
        where TCommand : notnull
    {
        var codec = ValueCodecs<TCommand>.For(lifecycle.MachineType);
        List<TCommand> commands = [];
        string? after = null;
        do
        {
            var page = await lifecycle.JournalAsync(after, Fleet.MaxPageSize);
            commands.AddRange(page.Items.SelectMany(entry => entry.Commands).Select(command =>
                codec.TryDecode(command.Value, out var decoded) ? decoded : throw new MachineAssertionException($"{typeof(TCommand).Name} has no command {Text.Quote(command.Name)}.")));
            after = page.Next;
        }
        while (after is not null);
        return commands;
    }
}
