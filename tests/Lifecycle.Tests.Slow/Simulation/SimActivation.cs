using Lifecycle.Grains.Turns;
using Lifecycle.Interfaces.Grains;
using Orleans.Timers;

namespace Lifecycle.Tests.Simulation;

/// <summary>A real <see cref="LifecycleGrain"/>, with what Orleans would give it: a context, timers and deactivation.</summary>
internal sealed class SimActivation : ITimerRegistry, IServiceProvider
{
    private readonly World _world;
    private readonly SimProcess _process;

    public SimActivation(World world, SimProcess process, string key, LifecycleServices services)
    {
        (_world, _process) = (world, process);
        var context = Stub.Of<IGrainContext>(member => member switch
        {
            "get_GrainId" => GrainId.Create(LifecycleGrainType.Type, key),
            "get_ActivationServices" => this,
            nameof(IGrainContext.Deactivate) => Deactivate(),
            _ => throw new NotSupportedException(member),
        });
        Grain = new(Stub.Of<IGrainContextAccessor>(_ => context), services);
    }

    public LifecycleGrain Grain { get; }

    public bool IsActive { get => field && _process.IsAlive; private set; } = true;

    public SimClock Clock { get; init; }

    public bool WasSentTo { get; set; }

    public object Deactivate()
    {
        if (IsActive)
        {
            IsActive = false;
            _process.Spawn(() => Grain.OnDeactivateAsync(default, CancellationToken.None));
        }

        return null;
    }

    public object GetService(Type serviceType) => serviceType == typeof(ITimerRegistry) ? this : null;

    public IGrainTimer RegisterGrainTimer<TState>(IGrainContext grainContext, Func<TState, CancellationToken, Task> callback, TState state, GrainTimerCreationOptions options)
    {
        var timer = new OneShot();
        _world.At(_world.Now + options.DueTime.Ticks, () => _process.Spawn(() => IsActive && !timer.IsDisposed ? callback(state, CancellationToken.None) : Task.CompletedTask));
        return timer;
    }

    public IDisposable RegisterTimer(IGrainContext grainContext, Func<object, Task> callback, object state, TimeSpan dueTime, TimeSpan period) => throw new NotSupportedException();

    private sealed class OneShot : IGrainTimer
    {
        public bool IsDisposed { get; private set; }

        public void Change(TimeSpan dueTime, TimeSpan period) => throw new NotSupportedException();

        public void Dispose() => IsDisposed = true;
    }
}
