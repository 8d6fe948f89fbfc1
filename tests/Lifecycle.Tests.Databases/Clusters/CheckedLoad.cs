using System.Collections.Concurrent;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>
/// Steady load that keeps its own record of what was answered, and then holds the journals, deadlines and deliveries to it.
/// Talkers each get a stream of events with a command. Bakers each get one event with a deadline, and are never called again.
/// Nor are mutes, which each get one event with a command and no deadline.
/// </summary>
internal sealed class CheckedLoad
{
    private const int Talkers = 24;
    private const int Bakeries = 3;
    private const int Mutes = 8;

    private readonly SiloCluster _cluster;
    private readonly ConcurrentQueue<(string Subject, long Version, string Word)> _said = new();
    private readonly ConcurrentQueue<(string Subject, int Milliseconds)> _baked = new();
    private readonly int[] _answers = new int[Talkers];
    private readonly Task[] _senders;
    private volatile bool _stop;
    private int _mutes;

    public CheckedLoad(SiloCluster cluster, TimeSpan pause)
    {
        _cluster = cluster;
        _senders = [
            .. Enumerable.Range(0, Talkers).Select(id => RepeatAsync(pause, async n =>
            {
                _said.Enqueue(($"t{id}", await SendAsync($"t{id}", new Say($"{n}")), $"{n}"));
                Interlocked.Increment(ref _answers[id]);
            })),
            .. Enumerable.Range(0, Bakeries).Select(id => RepeatAsync(pause * 2, async n =>
            {
                var (subject, time) = ($"b{id}-{n}", 200 + (n * 731 % 6_000));
                await SendAsync(subject, new Bake(time));
                _baked.Enqueue((subject, time));
            })),
        ];
    }

    public string Totals => $"{_said.Count + _baked.Count} events answered, {_baked.Count} deadlines, {_said.Count + (2 * _baked.Count)} commands";

    /// <summary>Waits until every talker has had so many more answers. The second is for an event sent after this call.</summary>
    public async Task AnswersAsync(int more = 2)
    {
        var before = _answers.ToArray();
        await Wait.UntilAsync(() => _answers.Zip(before).All(pair => pair.First >= pair.Second + more) || _senders.Any(sender => sender.IsFaulted));
        await Task.WhenAll(_senders.Where(sender => sender.IsFaulted));
    }

    /// <summary>Leaves commands pending on silos that are about to die, in lifecycles that nothing but their wake time will bring back.</summary>
    public Task StrandCommandsAsync()
    {
        _cluster.HoldCommands();
        return Task.WhenAll(Enumerable.Range(0, Mutes).Select(async _ =>
        {
            var subject = $"m{_mutes++}";
            _said.Enqueue((subject, await SendAsync(subject, new Say("last")), "last"));
        }));
    }

    public async Task StopAsync()
    {
        _stop = true;
        await Task.WhenAll(_senders);
    }

    public async Task CheckAsync()
    {
        var expected = _said.Select(said => (said.Subject, said.Word)).Concat(_baked.SelectMany(baked => ((string, string)[])[(baked.Subject, "Heat"), (baked.Subject, "Ring")])).ToList();
        await Wait.UntilAsync(() => _cluster.Delivered.DistinctBy(line => line.Id).Count() >= expected.Count);
        var journals = (await _cluster.Fleet.ExportAsync().ToListAsync()).ToLookup(entry => entry.Subject);

        Assert.Equal(Talkers + _mutes + _baked.Count, journals.Count);
        Assert.All(journals, journal => Assert.Equal(Enumerable.Range(1, journal.Count()).Select(n => (long)n), journal.Select(entry => entry.Version)));
        Assert.Equal(
            _said.Order(),
            journals.Where(journal => journal.Key[0] != 'b').SelectMany(journal => journal.Skip(1)).Select(entry => (entry.Subject, entry.Version, entry.Event.Data.As<Say>().Words)).Order());
        Assert.All(_baked, baked =>
        {
            var entries = journals[baked.Subject].Skip(1).ToList();
            Assert.Equal([Cause.Event, Cause.Deadline], entries.Select(entry => entry.Cause));
            Assert.Equal(baked.Milliseconds, (entries[1].Time - entries[0].Time).TotalMilliseconds);
        });
        Assert.Equal(
            expected.OrderBy(command => command.Item1),
            _cluster.Delivered.DistinctBy(line => line.Id).Select(line => (line.Subject, line.Word)).OrderBy(command => command.Subject));
        await Wait.UntilAsync(async () => await _cluster.Fleet.CountAsync() is var counts && counts.Total == journals.Count && counts.States["Idle"] == journals.Count);
    }

    private async Task<long> SendAsync(string subject, OvenEvent e)
    {
        var result = await _cluster.Fleet.SendAsync(Bench.Event(e) with { Subject = subject });
        Assert.Null(result.Refusal);
        return result.Version;
    }

    private Task RepeatAsync(TimeSpan pause, Func<int, Task> send) => Task.Run(async () =>
    {
        for (var n = 0; !_stop; n++)
        {
            await send(n);
            await Task.Delay(pause);
        }
    });
}
