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
    private int _sending;

    public bool IsDone => _sending == 0;

    public async Task RunAsync()
    {
        var pace = world.Pick(10, 300, 300, 2_000);
        for (var calls = world.Between(10, 50); calls > 0; calls--)
        {
            var key = world.Pick<string>(setup.Keys);
            var count = world.OneIn(5) ? world.Between(2, 8) : 1;
            LifecycleEvent[] events = [.. Enumerable.Range(0, count).Select(_ => Event(key, AnyEvent()))];
            _sending++;
            _process.Spawn(async () =>
            {
                await SendAsync(key, events);
                _sending--;
            });
            await world.Delay(world.Between(0, pace));
        }
    }

    public static LifecycleEvent Event(string key, OvenEvent e)
    {
        var value = Setup.Rules.EncodeEvent(e);
        return new(LifecycleKey.Parse(key).Subject, value.Name, value.Data);
    }

    private async Task SendAsync(string key, LifecycleEvent[] events)
    {
        if (world.OneIn(3))
        {
            // The sender makes up their ids, and only its own retries repeat them.
            await client.SendAsync(key, new(events));
            return;
        }

        events = Array.ConvertAll(events, e => e with { Id = $"e{++_ids}" });
        await SendWithIdsAsync(key, events);
        if (world.OneIn(events.Length > 1 ? 2 : 6))
        {
            await world.Delay(world.Pick(0, 5_000));
            ledger[key].Ids.SentAgain(events);
            await SendWithIdsAsync(key, events);
        }
    }

    private async Task SendWithIdsAsync(string key, LifecycleEvent[] events)
    {
        if (events is [var alone])
        {
            ledger[key].Ids.SentAlone(alone);
            await client.SendAsync(key, new(events));
            return;
        }

        ledger[key].Ids.SentInBatch(events, ++_batches);
        var results = await client.SendAsync(key, new SendCall(events) { Batch = _batches });
        if (Array.TrueForAll(results, result => result.Duplicate))
        {
            world.Saw(Fault.RepeatedBatch, key);
        }
    }

    private OvenEvent AnyEvent() => world.Between(0, 199) switch
    {
        < 50 => new Bake(AnyDelay()),
        < 75 => new Extend(AnyDelay()),
        < 100 => new Stir(),
        < 120 => new Stop(),
        < 145 => new Say(world.Pick("a", "a b", "a b c", "a b c d e")),
        < 161 => new Say(string.Join(' ', Enumerable.Repeat(Relay.Word(world.Between(1, 4)), world.Between(1, 3)))),
        < 165 => new Say(Speech()),
        < 180 => new Tick(AnyDelay()),
        < 188 => new Explode(),
        < 199 => new Explode(AnyDelay()),
        _ => new Scrap(),
    };

    /// <summary>More than a lane holds: by its number of words, or by their size.</summary>
    private string Speech()
    {
        var (word, times) = world.Pick(("a", 40), (Relay.Word(1), 40), (new string('a', 1_500), 4));
        return string.Join(' ', Enumerable.Repeat(word, Math.Min(times, setup.MaxPendingCommands)));
    }

    private int AnyDelay() => world.Between(0, world.Pick(0, 100, 3_000, 12_000));
}
