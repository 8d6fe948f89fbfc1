using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>A silo in a process of its own, reached through its Orleans gateway and killed with SIGKILL.</summary>
public sealed class LiveCrashTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly (int Silo, int Gateway) _ports = (Child.FreePort(), Child.FreePort());
    private Child _silo;

    public void Dispose()
    {
        _silo?.Dispose();
        _folder.Dispose();
    }

    private string[][] Delivered => File.Exists(_folder["delivered"])
        ? [.. new StreamReader(File.Open(_folder["delivered"], FileMode.Open, FileAccess.Read, FileShare.ReadWrite)).ReadToEnd().Split('\n').SkipLast(1).Select(line => line.Split(' '))]
        : [];

    private async Task StartSiloAsync()
    {
        _silo?.Dispose();
        _silo = new("dotnet", [Child.Dll("Lifecycle.TestSilo"), _folder.Path, $"{_ports.Silo}", $"{_ports.Gateway}"]);
        await _silo.PrintsAsync("ready");
    }

    private async Task<IHost> ConnectAsync()
    {
        var builder = Host.CreateEmptyApplicationBuilder(new());
        builder.UseOrleansClient(client => client.UseLocalhostClustering(_ports.Gateway).AddLifecycleClient(o => o.RetryFor = TimeSpan.FromMinutes(3)));
        var host = builder.Build();
        await host.StartAsync();
        return host;
    }

    [Fact]
    public async Task A_deadline_fires_and_a_committed_command_is_delivered_after_a_kill_with_no_event_sent()
    {
        _folder.Write("hold", "");
        await StartSiloAsync();
        using (var host = await ConnectAsync())
        {
            var lifecycles = host.Services.GetRequiredService<LifecycleClient>();
            await lifecycles.Get<Oven>("talker").SendAsync(new Say("hello"));
            await lifecycles.Get<Oven>("baker").SendAsync(new Bake(3_000));
            _silo.Kill();
        }

        Assert.Empty(Delivered);
        File.Delete(_folder["hold"]);
        await StartSiloAsync();
        await Wait.UntilAsync(() => Delivered.Length >= 3);

        Assert.Equal(["baker Heat", "baker Ring", "talker hello"], Delivered.OrderBy(line => line[0]).Select(line => $"{line[0]} {line[2]}"));
        using var reader = await ConnectAsync();
        var baker = reader.Services.GetRequiredService<LifecycleClient>().Get<Oven>("baker");
        Assert.Equal(new OvenMode.Idle(), (await baker.ReadAsync()).Mode);
        Assert.Single((await baker.JournalAsync()).Items, entry => entry.Cause == Cause.Deadline);
    }

    [Fact]
    public async Task Kills_under_load_lose_and_repeat_no_answered_event_and_lose_no_command()
    {
        await StartSiloAsync();
        using var host = await ConnectAsync();
        var fleet = host.Services.GetRequiredService<LifecycleClient>().Fleet("oven");
        var (answered, stop) = (new ConcurrentQueue<(string Subject, long Version, string Word)>(), false);
        var senders = Task.WhenAll(Enumerable.Range(0, 32).Select(id => Task.Run(async () =>
        {
            for (var n = 0; !Volatile.Read(ref stop); n++)
            {
                answered.Enqueue(($"{id}", (await fleet.SendAsync(Bench.Event(new Say($"{n}")) with { Subject = $"{id}" })).Version, $"{n}"));
                await Task.Delay(5);
            }
        })));

        for (var (kills, random) = (0, new Random(1)); kills < 3; kills++)
        {
            var target = answered.Count + random.Next(200, 800);
            await Wait.UntilAsync(() => answered.Count >= target || senders.IsCompleted);
            _silo.Kill();
            await StartSiloAsync();
        }

        Volatile.Write(ref stop, true);
        await senders;
        await Wait.UntilAsync(() => Delivered.DistinctBy(line => line[1]).Count() >= answered.Count);

        var journal = await fleet.ExportAsync().Where(entry => entry.Cause == Cause.Event).ToListAsync();
        Assert.Equal(answered.Order(), journal.Select(entry => (entry.Subject, entry.Version, entry.Event.Data.As<Say>().Words)).Order());
        Assert.Equal(
            answered.Order().Select(a => (a.Subject, a.Word)),
            Delivered.DistinctBy(line => line[1]).Select(line => (Subject: line[0], Word: line[2])).OrderBy(d => d.Subject));
    }
}
