namespace Lifecycle.Tests;

/// <summary>A grain of the host's own, which knows nothing of Lifecycle.</summary>
public interface IHostGrain : IGrainWithStringKey
{
    Task<Guid> Activation();

    Task<int> Ticks();
}

public sealed class HostGrain : Grain, IHostGrain, IRemindable
{
    private readonly Guid _activation = Guid.NewGuid();
    private int _ticks;

    public Task<Guid> Activation() => Task.FromResult(_activation);

    public Task<int> Ticks() => Task.FromResult(_ticks);

    public Task ReceiveReminder(string reminderName, TickStatus status)
    {
        _ticks++;
        return Task.CompletedTask;
    }
}
