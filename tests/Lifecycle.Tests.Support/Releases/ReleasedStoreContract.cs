using System.Text.Json.Nodes;
using Lifecycle.Silo;

namespace Lifecycle.Tests;

/// <summary>What a release stored opens whole, and carries on. The files under Stores/ are never changed.</summary>
/// <param name="kind">The store's folder in each release.</param>
public abstract class ReleasedStoreContract(string kind) : IAsyncDisposable
{
    private static readonly string Releases = Places.InRepository("tests/Lifecycle.Tests/Releases/Stores");

    private readonly StoreCopies _copies = new();

    public static TheoryData<string> Versions => [.. Directory.GetDirectories(Releases).Select(Path.GetFileName)];

    public ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        return _copies.DisposeAsync();
    }

    [Fact(Explicit = true)]
    public async Task Write_the_stores_of_this_release()
    {
        var folder = Path.Combine(Releases, typeof(Machine).Assembly.GetName().Version.ToString(3), kind);
        Assert.False(Directory.Exists(folder), $"{folder} is released. Raise the version first.");
        var store = await _copies.NewAsync(kind);
        await SampleStore.FillAsync(store);

        Directory.CreateDirectory(folder);
        await File.WriteAllLinesAsync(Path.Combine(folder, "journal.jsonl"), (await Child.RunToolAsync("export", "door", "--store", store)).Lines);
        await _copies.DumpAsync(kind, store, folder);
    }

    [Theory, MemberData(nameof(Versions))]
    public async Task A_released_store_opens_whole_and_carries_on(string release)
    {
        var folder = Path.Combine(Releases, release, kind);
        var store = await _copies.RestoreAsync(kind, folder);
        var exported = (await Child.RunToolAsync("export", "door", "--store", store)).Lines;
        var recorded = await File.ReadAllLinesAsync(Path.Combine(folder, "journal.jsonl"));

        // A later release may add fields.
        Assert.Equal(recorded.Length, exported.Length);
        Assert.All(recorded.Zip(exported), pair => Assert.All(JsonNode.Parse(pair.First).AsObject(), field =>
            Assert.True(JsonNode.DeepEquals(field.Value, JsonNode.Parse(pair.Second)[field.Key]), pair.Second)));
        await CarryOnAsync(store, await ReadAsync(store));
    }

    /// <summary>Returns the id of the command that waits.</summary>
    private static async Task<string> ReadAsync(string store)
    {
        await using var silo = await EmbeddedSilo.StartAsync(store, SiloRole.Read);
        var doors = silo.Client.Fleet("door");
        var (old, counts) = (await doors.ReadAsync("old"), await doors.CountAsync());

        Assert.Equal([1, 2], (await doors.DescribeAsync()).Versions);
        Assert.Equal(1, old.MachineVersion);
        Assert.Equal(2, (await doors.ReadAsync(SampleStore.OddId)).MachineVersion);
        Assert.Equal("open.wide", old.States.Single());
        Assert.Equal("{\"passes\":120}", $"{old.Context}");
        Assert.Equal(63, old.Version);
        Assert.Equal(5, counts.Total);
        Assert.Equal(5, counts.States["open"]);
        Assert.Equal(1, counts.Attention[AttentionKind.Parked]);
        Assert.Equal(1, counts.Attention[AttentionKind.Failed]);
        Assert.Equal("old", (await doors.ListAsync("open.wide")).Items.Single().Subject);
        Assert.Null((await doors.VerifyAsync()).Mismatch);
        return (await doors.ReadAsync("waiting")).PendingCommands.Single().Id;
    }

    private static async Task CarryOnAsync(string store, string waitingId)
    {
        var (clock, connector) = (new ManualClock(), new Recorder());
        clock.Advance(TimeSpan.FromMinutes(10));
        await using var silo = await SampleStore.StartAsync(store, clock, connector, _ => { });
        var (doors, oven) = (silo.Client.Fleet("door"), silo.Client.Get<Oven>("baking"));

        // The first of these events is in a sealed segment.
        var again = await doors.SendAsync(SampleStore.Pass(1));
        Assert.True(again.Duplicate);
        Assert.Equal(4, again.Version);
        Assert.Equal(Outcome.Late, (await doors.SendAsync(SampleStore.Pass(60) with { Id = "other" })).Outcome);
        Assert.Equal(["open.held"], (await doors.SendAsync(SampleStore.Pass(61))).States);

        // The record has been written again since, in today's format.
        Assert.True((await doors.SendAsync(SampleStore.Pass(2))).Duplicate);
        Assert.Equal(new OvenMode.Baking(1), (await oven.ReadAsync()).Mode);
        await Wait.UntilAsync(() => connector.Delivered.Any(delivery => delivery.Id == waitingId));
        await doors.RetryCommandAsync("parked", (await doors.AttentionAsync(AttentionKind.Parked)).Items.Single().CommandId);

        clock.Advance(TimeSpan.FromHours(1));
        await Wait.UntilAsync(() => connector.Delivered.Count >= 8);
        Assert.Equal([["chime", "lock"], ["chime", "lock"], ["lock"], ["lock"], ["lock"], ["Ring"]], ((string[])["waiting", "parked", "old", "failed", SampleStore.OddId, "baking"]).Select(connector.Words));
        Assert.Equal(["open.held"], (await doors.SendAsync(new("old", "push"))).States);
        Assert.Null((await doors.VerifyAsync()).Mismatch);
    }
}
