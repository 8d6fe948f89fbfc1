using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Grains;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests.Simulation;

/// <summary>Users who send events alone and in batches, do not wait for each other, and sometimes send again.</summary>
internal sealed class Workload(World world, Setup setup, SimClient client, Ledger ledger)
{
    private readonly SimProcess _process = new(world, "users", mortal: false);
    private int _ids;
    private int _batches;

    public async Task RunAsync()
    {
        var pace = world.Pick(10, 300, 300, 2_000);
        for (var calls = world.Between(10, 50); calls > 0; calls--)
        {
            var key = world.Pick<string>(setup.Keys);
            LifecycleEvent[] events = [.. Enumerable.Range(0, world.OneIn(5) ? world.Between(2, 8) : 1).Select(_ => Event(key, AnyEvent()))];
            _process.Spawn(() => SendAsync(key, events));
            await world.Delay(world.Between(0, pace));
        }
    }

    public LifecycleEvent Event(string key, OvenEvent e)
    {
        var value = Setup.Rules.EncodeEvent(e);
        return new(LifecycleKey.Parse(key).Subject, value.Name, value.Data) { Id = $"e{++_ids}" };
    }

    private async Task SendAsync(string key, LifecycleEvent[] events)
    {
        if (setup.HasEveryKindOfId && world.OneIn(3))
        {
            // Only the client's own retries repeat these.
            await client.SendAsync(key, new(Array.ConvertAll(events, e => e with { IsIdMade = true })));
            return;
        }

        await client.SendAsync(key, CallOf(events));
        if (world.OneIn(6))
        {
            ledger[key].SentAgain.UnionWith(events.Select(e => e.Id));
            await client.SendAsync(key, CallOf(events));
        }
    }

    private SendCall CallOf(LifecycleEvent[] events) =>
        new(events) { Batch = setup.HasEveryKindOfId && events.Length > 1 ? ++_batches : SendCall.NoBatch };

    private OvenEvent AnyEvent() => world.Between(0, 199) switch
    {
        < 50 => new Bake(AnyDelay()),
        < 75 => new Extend(AnyDelay()),
        < 105 => new Stir(),
        < 125 => new Stop(),
        < 165 => new Say(world.Pick("a", "a b", "a b c", "a b c d e")),
        < 180 => new Tick(AnyDelay()),
        < 188 => new Explode(),
        < 199 => new Explode(AnyDelay()),
        _ => new Scrap(),
    };

    private int AnyDelay() => world.Between(0, world.Pick(0, 100, 3_000, 12_000));
}
