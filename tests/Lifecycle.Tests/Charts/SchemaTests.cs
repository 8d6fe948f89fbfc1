using System.Text;
using System.Text.Json.Nodes;
using Lifecycle.Charts;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Tests;

/// <summary>The JSON Schema agrees with the reader.</summary>
public class SchemaTests
{
    private static readonly JsonNode Schema = JsonNode.Parse(File.ReadAllText(Places.InRepository("docs/chart.schema.json")));

    [Fact]
    public void It_has_the_keys_that_the_reader_has()
    {
        static IEnumerable<string> Keys(JsonNode schema) => schema["properties"].AsObject().Select(key => key.Key).Order();

        Assert.Equal(XStateReader.RootKeys.Order(), Keys(Schema));
        Assert.Equal(XStateReader.StateKeys.Order(), Keys(Schema["definitions"]["state"]));
        Assert.Equal(XStateReader.RuleKeys.Order(), Keys(Schema["definitions"]["rule"]["anyOf"][1]));
    }

    [Fact]
    public async Task It_takes_our_charts_and_finds_mistakes()
    {
        string[] good = ["samples/charger/charger.json", "samples/charger/station.yaml", "samples/mqtt/sensor.json", "tests/Lifecycle.Tests/Console/depot.yaml", "src/Lifecycle.Silo/Demo/simulated-charger.json"];
        string[] bad = ["{'intial':'a'}", "{'states':{'a':{'type':'last'}}}", "{'states':{'a':{'on':{'go':{'tagret':'b'}}}}}", "{'setup':{'actions':{'a':{'data':1}}}}"];

        var verdicts = await ValidateAsync([.. good.Select(Places.InRepository).Select(AsJson), .. bad.Select(Player.Json)]);

        Assert.Equal([.. good.Select(_ => "valid"), "#", "#/states/a/type", "#/states/a/on/go", "#/setup/actions/a"], verdicts);
    }

    [Fact]
    public async Task It_takes_other_peoples_charts() =>
        Assert.Equal(["valid"], (await ValidateAsync(Directory.GetFiles(Places.Data("xstate")).Select(AsJson))).Distinct());

    [Fact]
    public void It_is_not_taken_for_a_chart_and_naming_it_does_not_make_a_new_version()
    {
        Assert.False(ChartFiles.IsChart(Places.InRepository("docs/chart.schema.json")));
        static string Fingerprint(string start) => ((IChart)Chart.Parse(Player.Json($"{{{start}'initial':'a','states':{{'a':{{}}}}}}"))).Source.Fingerprint;

        Assert.Equal(Fingerprint(""), Fingerprint("'$schema':'chart.schema.json',"));
    }

    private static string AsJson(string path)
    {
        var (text, chart) = (File.ReadAllText(path), new ChartDefinition(path, Dialect.XState));
        return (path.EndsWith(".yaml", StringComparison.Ordinal) ? YamlTree.Read(text, chart) : JsonTree.Read(text, chart)).ToJson().ToString();
    }

    private static async Task<string[]> ValidateAsync(IEnumerable<string> charts)
    {
        var input = $"[{(await Child.RunToolAsync("schema")).Succeeded().Output},{string.Join(',', charts)}]";
        using var ajv = new Child(Places.Program("node"), [Places.NodeScript("validate-charts.js")], input: Encoding.UTF8.GetBytes(input));
        return (await ajv.ExitAsync()).Lines;
    }
}
