using Lifecycle.Client.Sending;
using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Tests.Simulation;

/// <summary>A model of <see cref="EventSender"/>: it calls again, saying how long it has been in doubt, until it has an answer.</summary>
internal sealed class SimClient(World world, SimCluster cluster, Ledger ledger)
{
    public int InFlight { get; private set; }

    public async Task<EventResult[]> SendAsync(string key, SendCall call)
    {
        InFlight++;
        var started = world.Now;
        for (var attempt = 0; ; attempt++)
        {
            if (await AttemptAsync(key, call) is { } reply)
            {
                InFlight--;
                return reply.Results;
            }

            world.Saw(Fault.ClientRetry, key);
            var ceiling = Math.Min(1_000, 10 << Math.Min(attempt, 10));
            await world.Delay(world.Between(ceiling / 2, ceiling));
            call = call with { InDoubtFor = TimeSpan.FromTicks(world.Now - started) };
        }
    }

    // An answer is checked as it leaves the grain, also one that is then lost.
    private Task<SendReply> AttemptAsync(string key, SendCall call) => cluster.CallAsync(key, async activation =>
    {
        activation.WasSentTo = true;
        var reply = await activation.Grain.Send(call);
        foreach (var (e, result) in call.Events.Zip(reply.Results))
        {
            ledger[key].Answered(e, result);
        }

        return reply;
    });
}
