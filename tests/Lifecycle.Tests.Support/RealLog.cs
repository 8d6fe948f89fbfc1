using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

internal static class RealLog
{
    /// <summary>Asserts that a run's summary has what the expected.json beside the log has.</summary>
    public static void AssertExpected(string log, JsonNode actual) =>
        Assert.All(JsonNode.Parse(File.ReadAllText(Path.Combine(log, "expected.json"))).AsObject(), field =>
            Assert.True(JsonNode.DeepEquals(field.Value, actual[field.Key]), $"{field.Key} is {actual[field.Key]}, not {field.Value}"));
}
