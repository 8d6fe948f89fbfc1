using Lifecycle.Charts;

namespace Lifecycle.Tests;

/// <summary>One silo for a class of tests, each of which deploys a machine of its own.</summary>
public sealed class ChartSilo : IAsyncLifetime
{
    private int _machines;

    internal Rig Rig { get; } = new() { Machines = _ => { } };

    public async ValueTask InitializeAsync() => await Rig.StartAsync();

    public ValueTask DisposeAsync() => Rig.DisposeAsync();

    internal Task<Fleet> DeployAsync(string chart) => DeployAsync(Doors.Of(chart));

    internal async Task<Fleet> DeployAsync(Chart chart)
    {
        var fleet = Rig.Client.Fleet($"m{Interlocked.Increment(ref _machines)}");
        await fleet.DeployAsync(chart);
        return fleet;
    }
}

/// <summary>Short ways to drive the one lifecycle that most tests need.</summary>
internal static class OneLifecycle
{
    public const string Id = "x";

    /// <summary>Sends events in turn, each a type or a type and its JSON data, and returns the last answer.</summary>
    public static async Task<EventResult> TellAsync(this Fleet fleet, params string[] events)
    {
        EventResult result = null;
        foreach (var parts in events.Select(e => e.Split(' ', 2)))
        {
            var data = parts is [_, var json] ? JsonData.Parse(Player.Json(json)) : default;
            result = await fleet.SendAsync(new(Id, parts[0], data));
        }

        return result;
    }

    public static async Task<IReadOnlyList<JournalEntry>> EntriesAsync(this Fleet fleet, string id = Id) =>
        (await fleet.JournalAsync(id, limit: 1_000)).Items;

    public static async Task AssertVerifiesAsync(this Fleet fleet) => Assert.Null((await fleet.VerifyAsync()).Mismatch);

    /// <summary>A dry run of the chart that made the journals finds nothing that would have gone otherwise.</summary>
    public static async Task AssertReplaysAsync(this Fleet fleet, string chart)
    {
        await fleet.AssertVerifiesAsync();
        Assert.Empty((await fleet.DryRunAsync(Doors.Of(chart), new() { Sample = null })).Replay.Examples);
    }
}
