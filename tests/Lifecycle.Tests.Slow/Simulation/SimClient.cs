using Lifecycle.Client.Sending;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;

namespace Lifecycle.Tests.Simulation;

/// <summary>The real <see cref="EventSender"/>, on a clock of its own, with the simulated cluster as its grains.</summary>
internal sealed class SimClient
{
    private readonly World _world;
    private readonly SimCluster _cluster;
    private readonly Ledger _ledger;
    private readonly EventSender _sender;

    public SimClient(World world, SimCluster cluster, Ledger ledger, SimClock clock)
    {
        (_world, _cluster, _ledger) = (world, cluster, ledger);
        var options = new LifecycleClientOptions { RetryFor = TimeSpan.FromHours(1) };
        var grains = Stub.Of<IGrainFactory>((_, args) => GrainOf(((GrainId)args[0]).Key.ToString()));
        _sender = new(new(() => grains, options) { SystemClock = clock }, options);
    }

    public int InFlight { get; private set; }

    public async Task<EventResult[]> SendAsync(string key, SendCall call)
    {
        InFlight++;
        var machine = LifecycleKey.Parse(key).Machine;
        var results = await _sender.CallAsync(machine, call.Events, call, throwsInOutage: true, CancellationToken.None);
        InFlight--;
        return results;
    }

    // A trace would depend on what else listens in this process, and so would the sizes of entries.
    private ILifecycleGrain GrainOf(string key) =>
        Stub.Of<ILifecycleGrain>((_, args) => AttemptAsync(key, (SendCall)args[0] with { Trace = null }));

    private async Task<SendReply> AttemptAsync(string key, SendCall call)
    {
        var sent = _world.Now;
        var reply = await _cluster.CallAsync(key, async activation =>
        {
            activation.WasSentTo = true;
            NoteTransit(key, call, _world.Now - sent, activation.Clock.Now - call.SentAt.Value.Ticks);
            var reply = await activation.Grain.Send(call);

            // An answer is checked as it leaves the grain, also one that is then lost.
            foreach (var (e, result) in call.Events.Zip(reply.Results))
            {
                _ledger[key].Answered(e, result);
            }

            return reply;
        });
        if (reply is null)
        {
            _world.Saw(Fault.ClientRetry, key);
            throw new TimeoutException();
        }

        return reply;
    }

    /// <summary>The promises' one known gap: a slow attempt that the clocks make seem quick.</summary>
    private void NoteTransit(string key, SendCall call, long real, long seeming)
    {
        if (real > TimeSpan.TicksPerSecond && seeming <= TimeSpan.TicksPerSecond)
        {
            _world.Note($"{key}: a slow attempt seems quick");
            _ledger[key].Ids.SeemedQuick(call.Events);
        }
    }
}
