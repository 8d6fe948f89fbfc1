using CsCheck;
using Lifecycle.Charts;
using Lifecycle.Steps.Binding.Codecs;

namespace Lifecycle.Tests;

public class ChartProperties
{
    [Fact]
    public void Saving_and_reloading_after_every_event_changes_no_decision()
    {
        var (deferred, fired, remembered) = (0, 0, 0);
        Gen.Int[0, int.MaxValue].Check(seed =>
        {
            var random = new RandomChart(seed, extended: true);
            var text = random.Json.ToJsonString();
            if (Unbroken(text, random.Steps) is not { } unbroken)
            {
                return;
            }

            // Each turn gets the record from its bytes and a chart of its own, as after a restart.
            var bench = new Bench(() => Chart.Parse(text));
            bench.Send(new LifecycleEvent("x", "begin"));
            foreach (var step in random.Steps)
            {
                bench.Pass(step as int? ?? 0);
                _ = step is string type ? bench.Send(new LifecycleEvent("x", type)) : null;
            }

            bench.Wake();
            Assert.Equal(
                unbroken.Runner.Journal.Select(s => $"{s.Time:O} {s.Event} {s.Outcome} {string.Join(' ', s.To.States)} {string.Join(' ', s.Commands)}"),
                bench.Journal.Skip(1).Select(e => $"{e.Time:O} {e.Event.Type} {e.Outcome} {string.Join(' ', e.To)} {string.Join(' ', e.Commands.Select(c => c.Value))}"));
            Assert.Equal(ValueCodecs.Default.For<ChartMode<JsonData>>(typeof(Chart)).Encode(unbroken.Runner.Mode), bench.Record.Mode);
            deferred += bench.Journal.Count(entry => entry.Outcome == Outcome.Deferred);
            fired += bench.Journal.Count(entry => entry.Cause == Cause.Deadline);
            remembered += unbroken.Runner.Mode.Memory?.History.Count ?? 0;
        }, cases: 200);

        Assert.All([deferred, fired, remembered], count => Assert.InRange(count, 20, int.MaxValue));
    }

    private static Player Unbroken(string text, object[] steps)
    {
        try
        {
            var player = new Player(Chart.Parse(text));
            Array.ForEach(["begin", .. steps], step => player.Take(step));
            return player;
        }
        catch (Exception error) when (error.Message.Contains("internal steps"))
        {
            return null;
        }
    }
}
