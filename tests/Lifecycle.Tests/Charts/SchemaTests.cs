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
    public void It_is_not_taken_for_a_chart_and_naming_it_does_not_make_a_new_version()
    {
        Assert.False(ChartFiles.IsChart(Places.InRepository("docs/chart.schema.json")));
        static string Fingerprint(string start) => ((IChart)Chart.Parse(Player.Json($"{{{start}'initial':'a','states':{{'a':{{}}}}}}"))).Source.Fingerprint;

        Assert.Equal(Fingerprint(""), Fingerprint("'$schema':'chart.schema.json',"));
    }
}
