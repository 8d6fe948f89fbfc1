using System.Text.Json;
using System.Text.Json.Nodes;
using Lifecycle.Charts;
using Lifecycle.Charts.Reading;

namespace Lifecycle.Tests;

/// <summary>
/// Random charts give the same states, commands and context here as in XState, after every step. Each is compared for
/// as long as XState is a guide, and counts only if that is to its end.
/// </summary>
public class XStateDifferentialTests
{
    private const string Whole = "whole";
    private const string Unsound = "impossible states";
    private const string OtherOrder = "order of regions";

    [Fact]
    public async Task A_thousand_random_charts_agree_with_XState_5() =>
        Assert.InRange(await CountAgreeingAsync(version: 5, seeds: 1_650), 1_000, int.MaxValue);

    [Fact]
    public async Task Three_hundred_random_charts_agree_with_XState_4() =>
        Assert.InRange(await CountAgreeingAsync(version: 4, seeds: 700), 300, int.MaxValue);

    private static async Task<int> CountAgreeingAsync(int version, int seeds)
    {
        var charts = Enumerable.Range(0, seeds).Select(seed => new RichRandomChart(seed, version)).ToList();
        var traces = await TraceInXStateAsync(version, charts);

        var ends = charts.Select((chart, seed) => Compare(seed, chart, traces[seed])).ToList();
        var tally = string.Join(", ", ends.CountBy(end => end).Select(end => $"{end.Key}: {end.Value}"));
        TestContext.Current.TestOutputHelper.WriteLine($"How the comparisons ended: {tally}.");
        return ends.Count(end => end == Whole);
    }

    private static async Task<JsonArray> TraceInXStateAsync(int version, List<RichRandomChart> charts)
    {
        var script = Places.NodeScript("xstate-trace.js");
        var cases = charts.Select(chart => new { chart = chart.Json, steps = chart.Steps });
        using var folder = new TempFolder();
        var file = folder.Write("cases.json", JsonSerializer.Serialize(cases, JsonSerializerOptions.Web));
        using var node = new Child(Places.Program("node"), [script, $"{version}", file]);
        return (await node.ExitAsync(TimeSpan.FromMinutes(5))).Json.AsArray();
    }

    /// <summary>Returns how the comparison ended.</summary>
    private static string Compare(int seed, RichRandomChart chart, JsonNode trace)
    {
        HashSet<string> active = [];
        using var ours = Play(chart).GetEnumerator();
        foreach (var (i, report) in trace["reports"].AsArray().Index())
        {
            if (!IsSound(chart, active, report))
            {
                return Unsound;
            }

            var theirs = Describe(report);
            ours.MoveNext();
            if (theirs != ours.Current)
            {
                Assert.Fail(
                    $"Seed {seed}, after {string.Join(' ', chart.Steps.Take(i))}\n"
                    + $"XState: {theirs}\nours:   {ours.Current}\n{chart.Json.ToJsonString()}");
            }
        }

        var end = (string)trace["stop"] ?? Whole;
        if (end == OtherOrder)
        {
            var problems = ChartFiles.Parse(chart.Json.ToJsonString(), "chart.json", new()).Problems;
            Assert.Contains(problems, problem => problem.Message.StartsWith("several regions", StringComparison.Ordinal));
        }

        return end;
    }

    private static IEnumerable<string> Play(RichRandomChart chart)
    {
        var player = new Player(Chart.Parse(chart.Json.ToJsonString()));
        yield return $"{player.Started} {player.Runner.Mode.Context}";
        foreach (var step in chart.Steps)
        {
            var report = step.Type is null ? player.Wait(step.Wait) : player.Send(step.Type, $"{{'x':{step.X}}}");
            yield return $"{report} {player.Runner.Mode.Context}";
        }
    }

    /// <summary>XState's report of a step, as <see cref="Play"/> words ours.</summary>
    private static string Describe(JsonNode report)
    {
        var line = $"{string.Join(' ', Texts(report["states"]))}: {string.Join(' ', Texts(report["commands"]))}";
        return $"{line.TrimEnd(':', ' ').Replace('"', '\'')} {report["context"].ToJsonString()}";
    }

    private static IEnumerable<string> Texts(JsonNode list) => list.AsArray().Select(item => (string)item);

    /// <summary>
    /// Follows a step's entries and exits. Returns false if it enters a state for which there is no room,
    /// leaves one that is inactive or has active children, or ends with other states than those that it has entered.
    /// </summary>
    private static bool IsSound(RichRandomChart chart, HashSet<string> active, JsonNode report)
    {
        foreach (var command in Texts(report["commands"]))
        {
            var isSound = command switch
            {
                ['+', .. var state] => HasRoomFor(state) && active.Add(state),
                ['-', .. var state] => active.Remove(state) && !active.Any(other => ParentOf(other) == state),
                _ => true,
            };
            if (!isSound)
            {
                return false;
            }
        }

        // A chart that has ended has left them all.
        var leaves = active.Where(state => !active.Any(other => other != "" && ParentOf(other) == state));
        return active.Count == 0 || leaves.ToHashSet().SetEquals(Texts(report["states"]));

        bool HasRoomFor(string state)
        {
            var parent = ParentOf(state);
            var isVacant = chart.IsParallel(parent) || !active.Any(other => other != "" && ParentOf(other) == parent);
            return state == "" || (active.Contains(parent) && isVacant);
        }
    }

    private static string ParentOf(string state) => state[..Math.Max(0, state.LastIndexOf('.'))];
}
