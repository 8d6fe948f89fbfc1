using Lifecycle.Grains.Machines;
using Lifecycle.Grains.Storage;
using Lifecycle.Steps.Binding;
using Lifecycle.Steps.Records;
using Lifecycle.Steps.Stepping;
using Lifecycle.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Tests;

// Changing a machine, erasure and retention, on every store.
public abstract partial class StoreContract
{
    private Fleet DoorFleet => Client.Fleet("door");

    private JournalStore Journal => Services.GetRequiredService<JournalStore>();

    [Fact]
    public async Task A_renamed_a_removed_and_a_split_state_are_counted_and_once_mapped_are_swept_with_none_reset()
    {
        await StartAsync();
        await DoorFleet.DeployAsync(Doors.Of(Doors.First));
        var began = _clock.GetUtcNow();
        await DoorFleet.SendBatchAsync(((string[])["open", "open", "jam", "lock", "noise"]).Select((type, i) => new LifecycleEvent($"{i}", type)));
        await Wait.UntilAsync(async () => _connector.Delivered.Count == 2 && (await DueAsync()).TrueForAll(due => due.WakeAt == began.AddHours(1).UtcTicks));
        await StopAsync();
        _clock.Advance(TimeSpan.FromMinutes(10));
        await StartAsync();

        foreach (var report in new[] { await DoorFleet.DryRunAsync(Doors.Of(Doors.Second)), await DoorFleet.DeployAsync(Doors.Of(Doors.Second)) })
        {
            Assert.False(report.Deployed);
            Assert.Equal(5, report.Lifecycles);
            Assert.Equal(4, report.Stranded);
            Assert.Equal(["[jammed, 1]", "[locked, 1]", "[open, 2]"], report.StrandedByState.Select(state => $"{state}"));
            Assert.Equal(["ajar", "locked.once", "locked.twice"], report.AddedStates);
            Assert.Equal(["open", "jammed"], report.RemovedStates);
        }

        Assert.Equal(1, (await DoorFleet.DescribeAsync()).Version);
        Assert.Empty(await ActiveAsync());
        Assert.True((await DoorFleet.DeployAsync(Doors.Of(Doors.Second), Doors.ToSecond)).Deployed);
        await Wait.UntilAsync(async () => await DoorFleet.DescribeAsync() is { Version: 2, Swept: null });

        Assert.Equal(["ajar=2", "locked,locked.once=1", "shut=2"], await CountsAsync("door"));
        Assert.Equal([began, began], (await DoorFleet.ListAsync("ajar")).Items.Select(door => door.Since));
        var verified = await DoorFleet.VerifyAsync();
        Assert.Null(verified.Mismatch);
        Assert.Equal(15, verified.Entries);
        Assert.Equal(0, verified.Skipped);
    }

    [Fact]
    public async Task A_first_version_lifecycle_wakes_under_the_third_with_one_migration_and_its_deadline_and_command()
    {
        await StartAsync();
        await DoorFleet.DeployAsync(Doors.Of(Doors.First));
        await Client.Connectors.StopAsync("Recorder");
        await DoorFleet.SendAsync(new LifecycleEvent("a", "open"));
        var before = await DoorFleet.ReadAsync("a");
        await StopAsync();
        var catalog = Services.GetRequiredService<CatalogStore>();
        foreach (var (text, options) in new[] { (Doors.Second, Doors.ToSecond), (Doors.Third, Doors.Mapping(("ajar", "wide"))) })
        {
            Assert.True(await catalog.AddAsync((await catalog.VersionsAsync("door")).Describe("door", Doors.Of(text), options.Migrate), Player.Json(text)));
        }

        await StartAsync();
        await Client.Connectors.StartAsync("Recorder");
        await Wait.UntilAsync(async () => await DoorFleet.ReadAsync("a") is { MachineVersion: 3, PendingCommands: [] });
        Assert.Equal(before.Deadlines.Single().Due, (await DoorFleet.ReadAsync("a")).Deadlines.Single().Due);
        _clock.Advance(TimeSpan.FromHours(1));
        await Wait.UntilAsync(() => _connector.Delivered.Count == 2);

        Assert.Equal(before.PendingCommands.Single().Id, _connector.Delivered.First().Id);
        Assert.Equal("close", _connector.Delivered.Last().Name);
        Assert.Equal(
            ["Start 1 shut", "Event 1 open", "Migration 3 wide", "Deadline 3 shut"],
            (await DoorFleet.JournalAsync("a")).Items.Select(entry => $"{entry.Cause} {entry.MachineVersion} {entry.To[0]}"));
        Assert.Null((await DoorFleet.VerifyAsync()).Mismatch);
    }

    [Fact]
    public async Task Old_code_refuses_a_newer_record_as_retryable_and_does_not_write_to_it()
    {
        _oven = new SecondOven();
        await StartAsync();
        await Send("a", new OvenEvent.Stir());
        await StopAsync();
        (_oven, _retryFor) = (new(), TimeSpan.FromMilliseconds(200));
        await StartAsync();
        var before = await Records.LoadAsync("oven:a");

        var refusal = (await Assert.ThrowsAsync<LifecycleException>(() => Send("a", new OvenEvent.Bake(1_000)))).Refusal;

        Assert.Equal(RefusalCodes.NewerRecord, refusal.Code);
        Assert.True(refusal.Retryable);
        Assert.Equal(before.WriteId, (await Records.LoadAsync("oven:a")).WriteId);
    }

    [Theory, InlineData(false), InlineData(true)]
    public async Task An_erasure_leaves_nothing_even_after_a_crash_midway_and_the_id_then_starts_clean(bool crashes)
    {
        await StartAsync();
        await Client.Connectors.StopAsync("Recorder");
        await Send("a", new OvenEvent.Bake(60_000));
        await StirAsync("a", 100);
        await Wait.UntilAsync(async () => (await Ovens.ReadAsync("a")).PendingCommands is [{ Status: CommandStatus.Waiting }]);
        var record = await Records.LoadAsync("oven:a");
        Assert.True(record.Segments > 2);
        if (crashes)
        {
            // What a kill leaves after the erasure's commit and its first deletion.
            await StopAsync();
            var step = new Stepper(new("oven", 1, BoundMachine.Of(_oven), new()), "a", record, _clock.GetUtcNow().UtcTicks);
            step.Erase(record.Incarnation);
            await Records.CommitAsync("oven", "oven:a", record, step.Finish());
            await Journal.ClearAsync(record.Incarnation, 0, 1);
            await StartAsync();
        }
        else
        {
            Assert.True(await Ovens.EraseAsync("a"));
        }

        Assert.Null(await Ovens.ReadAsync("a"));
        Assert.Equal(0, (await Ovens.CountAsync()).Total);
        Assert.Empty((await Ovens.ListAsync()).Items);
        Assert.False(await Ovens.EraseAsync("a"));
        await Client.Connectors.StartAsync("Recorder");
        _clock.Advance(TimeSpan.FromMinutes(5));
        await Wait.UntilAsync(async () => await ReadAsync(StoredBlob.Record, "oven:a") is null && await DueAsync() is [] && await ListAsync(null, machine: "oven") is []);
        Assert.DoesNotContain(true, await Task.WhenAll(Enumerable.Range(0, record.Segments + 1).Select(segment => Journal.HasAsync(record.Incarnation, segment))));
        Assert.Empty((await ListAsync("Baking", machine: "oven")).Concat(await ListAsync(IndexMarks.Waiting("Recorder"), machine: "oven")));

        Assert.Equal(2, (await Send("a", new OvenEvent.Bake(60_000))).Version);
        await Wait.UntilAsync(() => !_connector.Delivered.IsEmpty);
        Assert.NotEqual(record.Outbox.Items[0].IdIn(record.Incarnation), Assert.Single(_connector.Attempts).Id);
        Assert.Equal(["a"], (await Ovens.ListAsync("Baking")).Items.Select(oven => oven.Subject));
    }

    [Fact]
    public async Task Retention_drops_old_segments_and_the_rest_still_pages_and_verifies()
    {
        await StartAsync();
        await Send("a", new OvenEvent.Bake(86_400_000));
        await StirAsync("a", 300);
        await StopAsync();
        _clock.Advance(TimeSpan.FromHours(2));
        await StartAsync();

        await Wait.UntilAsync(async () => await Records.LoadAsync("oven:a") is { Cut.Segment: > 0 } record
            && !await Journal.HasAsync(record.Incarnation, record.Cut.Segment - 1));

        var journal = await PagesAsync(after => Ovens.JournalAsync("a", after, 40));
        Assert.InRange(journal.Count, 100, 125);
        Assert.Equal(Enumerable.Range(303 - journal.Count, journal.Count).Select(version => (long)version), journal.Select(entry => entry.Version));
        var verified = await Ovens.VerifyAsync(new Oven());
        Assert.Null(verified.Mismatch);
        Assert.Equal(journal.Count, verified.Entries);
    }

    private async Task StirAsync(string id, int times)
    {
        for (var sent = 0; sent < times; sent += 25)
        {
            await Client.Get<Oven>("oven", id).SendBatchAsync(Enumerable.Repeat(new OvenEvent.Stir(), 25));
        }
    }
}
