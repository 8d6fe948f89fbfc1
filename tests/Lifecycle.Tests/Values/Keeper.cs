#nullable enable

namespace Lifecycle.Tests;

/// <summary>Where a <see cref="Keeper{T}"/> puts its value.</summary>
public enum Slot { Mode, Command, Deadline }

/// <summary>A mode, event or command that holds a value, or none.</summary>
public sealed record Box<T>(string Name, T[] Values);

/// <summary>Puts one given value into its mode, a command or a deadline, and notes what it is handed back.</summary>
public sealed class Keeper<T>(T value) : Machine<Box<T>, Box<T>, Box<T>>, IConnector<Box<T>>
{
    private readonly TaskCompletionSource<T> _seen = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>The value as it came back from storage.</summary>
    public Task<T> Seen => _seen.Task;

    public override Box<T> InitialMode => new("empty", []);

    public static Box<T> Put(Slot slot) => new(slot.ToString(), []);

    public override Decision<Box<T>, Box<T>, Box<T>> Decide(Box<T> mode, Box<T> e)
    {
        Note(mode);
        Note(e);
        var full = new Box<T>("full", [value]);
        return e.Name switch
        {
            nameof(Slot.Mode) => TransitionTo(full).After(TimeSpan.Zero, InitialMode),
            nameof(Slot.Command) => Stay().Emit(full),
            nameof(Slot.Deadline) => Stay().After(TimeSpan.Zero, full),
            _ => Stay(),
        };
    }

    public Task HandleAsync(Box<T> command, Delivery delivery, CancellationToken cancellationToken)
    {
        Note(command);
        return Task.CompletedTask;
    }

    private void Note(Box<T> box)
    {
        if (box.Values is [var back])
        {
            _seen.TrySetResult(back);
        }
    }
}
