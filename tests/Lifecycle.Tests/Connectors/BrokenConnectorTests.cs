using System.Diagnostics.Metrics;
using static Lifecycle.Tests.OvenEvent;

namespace Lifecycle.Tests;

/// <summary>Lifecycles that wait for a connector which nobody stopped are listed, counted and measured.</summary>
public sealed class BrokenConnectorTests : IAsyncDisposable
{
    private const string Name = "gauged";

    private readonly Rig _rig = new();

    private Fleet Fleet => _rig.Client.Fleet(Name);

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task Those_behind_an_open_breaker_are_seen_until_it_closes()
    {
        _rig.Connector.Handle = (_, _) => throw new IOException("The line is down.");
        await StartWithAsync(Name);
        await SayAsync("a");
        await Wait.UntilAsync(async () => (await _rig.Client.Connectors.ReadAsync(Name)).Health == ConnectorHealth.Broken);

        await SayAsync("b");

        await Wait.UntilAsync(async () => await BrokenAsync() == 1);
        var item = Assert.Single((await Fleet.AttentionAsync(AttentionKind.Broken)).Items);
        Assert.Equal("The connector \"gauged\" keeps failing. IOException: The line is down.", item.Reason);
        await Wait.UntilAsync(() => Measure().Contains("lifecycle.attention gauged broken 1"));
        Assert.Contains("lifecycle.connector.health gauged broken 1", Measure());

        _rig.Connector.Handle = null;
        await _rig.AdvancingUntilAsync(() => _rig.Connector.Delivered.Count == 2);
        await Wait.UntilAsync(async () => await BrokenAsync() == 0);
    }

    [Fact]
    public async Task Those_of_connectors_that_are_gone_are_paged_through_and_those_of_a_stopped_one_are_not()
    {
        string[] names = ["a/b", "c", "stopped"];
        await StartWithAsync(names);
        foreach (var name in names)
        {
            await _rig.Client.Connectors.StopAsync(name);
        }

        await SayAsync("x");
        await SayAsync("y");
        await Wait.UntilAsync(async () => (await _rig.Client.Connectors.ListAsync()).All(one => one.Waiting == 2));
        Assert.Equal(0, await BrokenAsync());
        await _rig.StopAsync();

        await StartWithAsync("stopped");

        List<string> listed = [];
        string after = null;
        do
        {
            var page = await Fleet.AttentionAsync(AttentionKind.Broken, after, limit: 1);
            listed.AddRange(page.Items.Select(item => $"{item.Connector} {item.Subject}"));
            after = page.Next;
        }
        while (after is not null);
        Assert.Equal(["a/b x", "a/b y", "c x", "c y"], listed.Order(StringComparer.Ordinal));
        Assert.Equal(2, await BrokenAsync());
    }

    [Fact]
    public async Task One_whose_command_keeps_failing_is_seen_though_too_few_fail_to_open_the_breaker()
    {
        _rig.Connector.Handle = (_, _) => throw new IOException("The line is down.");
        _rig.Machines = l => l.AddMachine<Oven>(Name).WithConnector(_rig.Connector, options => options.Name = Name);
        await _rig.StartAsync();
        await SayAsync("a");

        await _rig.AdvancingUntilAsync(async () => await BrokenAsync() == 1);
        await _rig.RestartAsync();

        var item = Assert.Single((await Fleet.AttentionAsync(AttentionKind.Broken)).Items);
        Assert.Equal("The connector \"gauged\" keeps failing. IOException: The line is down.", item.Reason);
        _rig.Connector.Handle = null;
        await _rig.AdvancingUntilAsync(async () => await BrokenAsync() == 0);
    }

    private static List<string> Measure()
    {
        List<string> lines = [];
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument is { Meter.Name: "Lifecycle", IsObservable: true })
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) =>
            lines.Add($"{instrument.Name} {tags[0].Value} {tags[1].Value} {value}"));
        listener.Start();
        listener.RecordObservableInstruments();
        return lines;
    }

    private Task<Rig> StartWithAsync(params string[] connectors)
    {
        _rig.Machines = l =>
        {
            var machine = l.AddMachine<Oven>(Name);
            foreach (var name in connectors)
            {
                machine.WithConnector(_rig.Connector, options => (options.Name, options.BreakAfter) = (name, 1));
            }
        };
        return _rig.StartAsync();
    }

    private Task<EventResult> SayAsync(string id) => _rig.Client.Get<Oven>(Name, id).SendAsync(new Say("hello"));

    private async Task<long> BrokenAsync() => (await Fleet.CountAsync()).Attention.GetValueOrDefault(AttentionKind.Broken);
}
