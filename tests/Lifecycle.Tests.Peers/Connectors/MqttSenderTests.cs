namespace Lifecycle.Tests;

/// <summary>Messages that are not a device's to send change nothing, and hold up no message behind them.</summary>
public sealed class MqttSenderTests
{
    private const string Chart = """
        { 'id': 'm', 'initial': 'busy', 'states': {
          'busy': { 'after': { '24h': 'idle' }, 'invoke': { 'id': 'job', 'src': 'work', 'onDone': 'idle' } },
          'idle': {} } }
        """;

    [Fact]
    public async Task A_deadlines_event_and_a_result_for_no_lifecycle_are_dropped()
    {
        using var broker = await new Mosquitto().StartAsync();
        await using var rig = new Rig();
        rig.Machines = l => l.AddMachine("m", Doors.Of(Chart)).WithMqtt(mqtt =>
        {
            mqtt.Url = broker.Url;
            mqtt.ClientId = "test";
            mqtt.EventTopics.Add("in/{subject}");
        });
        await rig.StartAsync();
        await Wait.UntilAsync(async () => $"{(await StatusAsync()).State}".Contains("\"connected\":true"));

        await broker.PublishAsync("in/x", """{"type":"xstate.done.actor.job@0a1b2c3d#1"}""");
        await broker.PublishAsync("in/x", """{"type":"xstate.after.24h.m.busy"}""");
        await broker.PublishAsync("in/x", """{"type":"poke"}""");
        await Wait.UntilAsync(async () => await rig.Client.Fleet("m").ReadAsync("x") is not null);

        var journal = await rig.JournalAsync("x", "m");
        Assert.Equal(["lifecycle.start", "poke"], journal.Select(entry => entry.Event.Type));
        Assert.Contains(rig.Warnings, warning => warning.Contains("only the runtime sends"));

        async Task<ConnectorInstance> StatusAsync() => (await rig.Client.Connectors.ReadAsync("mqtt")).Instances[0];
    }
}
