using System.Text;
using Lifecycle.Charts.Model;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Tests;

/// <summary>Ajv checks charts against the JSON Schema that the tool prints.</summary>
public class SchemaValidatorTests
{
    [Fact]
    public async Task It_takes_our_charts_and_finds_mistakes()
    {
        string[] good = ["samples/charger/charger.json", "samples/charger/station.yaml", "samples/mqtt/sensor.json", "tests/Lifecycle.Tests.Peers/Console/depot.yaml", "src/Lifecycle.Silo/Demo/simulated-charger.json"];
        string[] bad = ["{'intial':'a'}", "{'states':{'a':{'type':'last'}}}", "{'states':{'a':{'on':{'go':{'tagret':'b'}}}}}", "{'setup':{'actions':{'a':{'data':1}}}}"];

        var verdicts = await ValidateAsync([.. good.Select(Places.InRepository).Select(AsJson), .. bad.Select(Player.Json)]);

        Assert.Equal([.. good.Select(_ => "valid"), "#", "#/states/a/type", "#/states/a/on/go", "#/setup/actions/a"], verdicts);
    }

    [Fact]
    public async Task It_takes_other_peoples_charts() =>
        Assert.Equal(["valid"], (await ValidateAsync(Directory.GetFiles(Places.Data("xstate")).Select(AsJson))).Distinct());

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
