using Lifecycle.Charts;

namespace Lifecycle.Tests;

/// <summary>A whole number with more digits than JavaScript holds keeps them, or fails the event.</summary>
public sealed class LongNumberTests
{
    public const string Meter = """
        id: meter
        initial: idle
        context: { txn: null }
        setup: { guards: { same: event.data.txn === context.txn } }
        states:
          idle:
            on: { begin: { target: open, actions: [ { assign: { txn: event.data.txn } }, { emit: opened, data: event.data } ] } }
          open:
            on: { end: { guard: same, target: idle, actions: { emit: closed, data: { txn: context.txn } } } }
        """;

    [Fact]
    public void Only_the_session_with_the_same_number_is_closed()
    {
        var meter = new Player(Meter, "meter.yaml");

        Assert.Equal("open: opened {'txn':7300000000000000101}", meter.Send("begin", "{'txn':7300000000000000101}"));
        Assert.Equal("open", meter.Send("end", "{'txn':7300000000000000202}"));
        Assert.Equal("idle: closed {'txn':7300000000000000101}", meter.Send("end", "{'txn':7300000000000000101}"));
    }

    [Theory]
    [InlineData("event.data", "[-9007199254740993,{\"a\":18446744073709551615}]", "[-9007199254740993,{\"a\":18446744073709551615}]")]
    [InlineData("event.data", "7.300000000000000101e18", "7300000000000000101")]
    [InlineData("event.data", "7300000000000000101.0", "7300000000000000101")]
    [InlineData("event.data === 7300000000000000101", "7300000000000000101", "true")]
    [InlineData("event.data === 7300000000000000101", "7300000000000000000", "false")]
    [InlineData("event.data > 7300000000000000100", "7300000000000000101", "true")]
    [InlineData("[-7300000000000000101].includes(event.data)", "-7300000000000000101", "true")]
    [InlineData("'no. ' + event.data", "7300000000000000101", "\"no. 7300000000000000101\"")]
    [InlineData("JSON.stringify([event.data])", "7300000000000000101", "\"[7300000000000000101]\"")]
    [InlineData("JSON.parse(event.data).id", "\"{\\\"id\\\":7300000000000000101}\"", "7300000000000000101")]
    [InlineData("Math.round(Number(event.data) / 1e9)", "1767225600123456789", "1767225600")]
    [InlineData("event.data + 1", "9007199254740990", "9007199254740991")]
    [InlineData("event.data * 2", "1e21", "2e+21")]
    [InlineData("event.data * 2", "0.10000000000000001", "0.2")]
    public void Digits_are_kept_when_passed_on_and_compared(string expression, string data, string expected)
    {
        var step = Echo(expression).Run().Send(new("go", JsonData.Parse(data)));

        Assert.Equal(expected, step.Commands.Single().Data.ToString());
    }

    [Theory]
    [InlineData("event.data + 1", "7300000000000000101")]
    [InlineData("Math.abs(event.data)", "7300000000000000101")]
    [InlineData("event.data", "7300000000000000101.5")]
    [InlineData("event.data", "1e400")]
    public void What_would_lose_digits_fails_and_says_to_send_text(string expression, string data)
    {
        var runner = Echo(expression).Run();

        var error = Assert.ThrowsAny<Exception>(() => runner.Send(new("go", JsonData.Parse(data))));

        Assert.Contains("as text", error.Message);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(100)]
    [InlineData(1_000)]
    [InlineData(1_024)]
    [InlineData(1_000_000_000)]
    public void Long_numbers_are_passed_on_as_they_are_however_round(long step)
    {
        var random = new Random(1);
        var numbers = Enumerable.Range(0, 500).Select(_ => random.NextInt64(1L << 53, long.MaxValue) / step * step);
        var json = $"[{string.Join(',', numbers)}]";

        var said = Echo("event.data").Run().Send(new("go", JsonData.Parse(json))).Commands.Single();

        Assert.Equal(json, said.Data.ToString());
    }

    [Fact]
    public void A_number_in_the_chart_keeps_its_digits()
    {
        var player = new Player("""
            { 'id': 'm', 'initial': 'a', 'context': { 'own': 7300000000000000101 },
              'states': { 'a': { 'on': { 'go': { 'actions': { 'emit': 'say', 'data': ['context.own', 7300000000000000202] } } } } } }
            """);

        Assert.Equal("a: say [7300000000000000101,7300000000000000202]", player.Send("go"));
    }

    [Fact]
    public void Scxml_keeps_them_too()
    {
        var player = Player.Scxml("""
            <datamodel><data id='txn' expr='7300000000000000101'/></datamodel>
            <state id='open'><transition event='end' cond='_event.data.txn === txn' target='idle'/></state>
            <state id='idle'/>
            """);

        Assert.Equal("open", player.Send("end", "{'txn':7300000000000000202}"));
        Assert.Equal("idle", player.Send("end", "{'txn':7300000000000000101}"));
    }

    private static Chart Echo(string expression) => Chart.Parse($$"""
        { "id": "echo", "initial": "a",
          "states": { "a": { "on": { "go": { "actions": { "emit": "say", "data": "{{expression}}" } } } } } }
        """);
}
