using System.Text.Json;
using Lifecycle.Charts;

namespace Lifecycle.Tests;

public class XStateDifferentialTests
{
    /// <summary>Follows a trace's entries and exits, and returns false once it enters an active state, leaves an inactive one, or ends with one entered but not active.</summary>
    private static bool IsSound(HashSet<string> active, string report) =>
        report.Split(' ').All(word => word switch
        {
            ['+', .. var state] => (state == "" || active.Contains(state[..Math.Max(0, state.LastIndexOf('.'))])) && active.Add(state),
            ['-', .. var state] => active.Remove(state),
            _ => word != "error",
        })
        && active.All(state => report.Split(':')[0].Split(' ').Any(leaf => leaf.StartsWith(state, StringComparison.Ordinal)));

    [Fact]
    public async Task A_thousand_random_charts_give_the_same_states_and_commands_as_XState()
    {
        var script = Places.NodeScript("xstate-trace.js");

        // A chart whose completions go round for ever would hang XState, which has no limit on steps.
        var cases = Enumerable.Range(0, 1_500).Select(seed => (Seed: seed, Chart: new RandomChart(seed))).Select(c => (c.Seed, c.Chart, Ours: Play(c.Chart))).Where(c => c.Ours is not null).ToList();
        using var folder = new TempFolder();
        using var node = new Child(Places.Program("node"), [script, folder.Write("cases.json", JsonSerializer.Serialize(cases.Select(c => new { chart = c.Chart.Json, steps = c.Chart.Steps })))]);
        var traces = (await node.ExitAsync()).Json.AsArray();

        var whole = 0;
        foreach (var ((seed, chart, ours), trace) in cases.Zip(traces))
        {
            var (oursActive, theirsActive) = (new HashSet<string>(), new HashSet<string>());
            Assert.True(ours.TrueForAll(report => IsSound(oursActive, report)), $"Seed {seed} enters an active state or leaves an inactive one.");

            // From where XState itself does that, it is no guide.
            var theirs = trace.AsArray().Select(step => $"{string.Join(' ', step["states"].AsArray())}: {string.Join(' ', step["commands"].AsArray())}".TrimEnd(':', ' '))
                .TakeWhile(report => IsSound(theirsActive, report)).ToList();
            foreach (var (i, report) in theirs.Index())
            {
                Assert.True(report == ours[i], $"Seed {seed}, after {string.Join(' ', chart.Steps.Take(i))}\nbefore: {theirs.ElementAtOrDefault(i - 1)}\nXState: {report}\nours:   {ours[i]}\n{chart.Json.ToJsonString()}");
            }

            whole += theirs.Count == ours.Count ? 1 : 0;
        }

        TestContext.Current.SendDiagnosticMessage($"{whole} of {cases.Count} charts were compared to their end.");
        Assert.InRange(whole, 1_000, cases.Count);
    }

    private static List<string> Play(RandomChart chart)
    {
        try
        {
            var player = new Player(Chart.Parse(chart.Json.ToJsonString()));
            return [player.Started, .. chart.Steps.Select(player.Take)];
        }
        catch (Exception error) when (error.Message.Contains("internal steps"))
        {
            return null;
        }
    }
}
