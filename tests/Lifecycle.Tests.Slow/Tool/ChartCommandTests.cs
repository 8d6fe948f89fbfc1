using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

public sealed class ChartCommandTests : IDisposable
{
    private static readonly string Station = Places.InRepository("samples/charger/station.yaml");

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_nested_parallel_chart_with_guards_on_event_data_runs_and_verifies()
    {
        var run = await Child.RunToolAsync("run", Station, Places.InRepository("samples/charger/simulated-events.csv"), "--store", _folder.Path, "--json");
        var journal = (await Child.RunToolAsync("export", "station", "--store", _folder.Path)).Lines.Select(line => JsonNode.Parse(line)).ToList();

        Assert.Equal(12, run.Json["modes"].AsObject().Where(mode => mode.Key.Contains(",session.")).Sum(mode => (int)mode.Value));
        Assert.Equal(
            ["GroundFailure session.lockedOut", "HighTemperature session.cooling"],
            journal.Where(entry => $"{entry["event"]["type"]}" == "fault").Select(entry => $"{entry["event"]["data"]["code"]} {entry["to"][1]}").Distinct().Order());
        Assert.Equal(journal.Count, (int)(await Child.RunToolAsync("verify", "station", "--store", _folder.Path, "--json")).Json["entries"]);
    }

    [Fact]
    public async Task Trace_prints_a_line_for_the_start_and_for_each_step() => Assert.Equal(
        [
            """{"states":["link.online","session.working.available"],"commands":[],"context":{"kWh":0,"faults":0}}""",
            """{"step":"{\"type\":\"fault\",\"code\":\"Hot\"}","outcome":"transitioned","states":["link.online","session.cooling"],"commands":[],"context":{"kWh":0,"faults":1}}""",
            """{"step":"+2h","states":["link.offline","session.working.available"],"commands":["alert"],"context":{"kWh":0,"faults":1}}""",
            """{"step":"plugin","outcome":"ignored","reason":"The chart has no event \"plugin\". Did you mean \"plugIn\"?","states":["link.offline","session.working.available"],"commands":[],"context":{"kWh":0,"faults":1}}""",
        ],
        (await Child.RunToolAsync("trace", Station, """{"type":"fault","code":"Hot"}""", "+2h", "plugin")).Lines);

    [Fact]
    public async Task Trace_refuses_a_bad_step_before_it_takes_any() => (await Child.RunToolAsync("trace", Station, "plugIn", "+5")).Refused("Step 2", "\"+5\"");

    [Fact]
    public async Task Check_exits_by_what_it_finds_and_diagram_needs_no_guard_defined()
    {
        var unbound = _folder.Write("c.json", Player.Json("{ 'initial': 'a', 'states': { 'a': { 'on': { 'e': { 'guard': 'g', 'target': 'b' } } }, 'b': {} } }"));

        var check = await Child.RunToolAsync("check", unbound);

        Assert.Equal(["station: 12 states, 12 rules, no problems."], (await Child.RunToolAsync("check", Station)).Lines);
        Assert.Equal(1, check.Code);
        Assert.EndsWith("c: 2 states, 1 rule, 1 error, 1 note.\n", check.Output);
        Assert.StartsWith("<svg", (await Child.RunToolAsync("diagram", unbound, "--format", "svg")).Lines[0]);
        (await Child.RunToolAsync("check", _folder.Write("broken.json", "{\n\"initial\" \"a\" }"))).Refused("broken.json:2:", "not valid JSON");
    }
}
