using Lifecycle.Grains.Storage;
using Lifecycle.Storage;
using Lifecycle.Storage.Sqlite;
using Microsoft.Extensions.Logging.Abstractions;
using Orleans.Storage;

namespace Lifecycle.Tests;

public sealed class SqliteTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    private SqliteStore Open(bool readOnly = false) => new(_folder.Path, readOnly, SqliteStore.MaxBatch, NullLogger.Instance);

    [Fact]
    public async Task Waiting_writes_share_a_commit_in_which_one_conflict_fails_one_write()
    {
        using var store = Open();
        var blobs = new BlobStore(new SqliteGrainStorage(store));
        await blobs.WriteAsync(StoredBlob.Segment, "50", new([1]), null);
        using var gate = new ManualResetEventSlim();
        var log = new FileInfo(_folder["lifecycle.db-wal"]).Length;

        var blocker = store.WriteAsync(0, 0, (_, _) => gate.Wait(Wait.Limit));
        var writes = Enumerable.Range(0, 200).Select(i => blobs.WriteAsync(StoredBlob.Segment, $"{i}", new([2]), null)).ToList();
        gate.Set();

        await Assert.ThrowsAsync<InconsistentStateException>(() => Task.WhenAll(writes.Append<Task>(blocker)));
        Assert.Same(writes[50], Assert.Single(writes, write => write.IsFaulted));

        // Each commit adds at least one page to the log.
        Assert.InRange((new FileInfo(_folder["lifecycle.db-wal"]).Length - log) / 2_048, 1, 30);
    }

    [Fact]
    public void A_second_writer_is_refused_and_a_reader_is_not()
    {
        using (Open())
        {
            Assert.Equal(RefusalCodes.StoreInUse, Assert.Throws<LifecycleException>(() => Open()).Refusal.Code);
            Open(readOnly: true).Dispose();
        }

        Open().Dispose();
    }

    [Theory]
    [InlineData("PRAGMA user_version = 99", "newer release")]
    [InlineData("PRAGMA application_id = 7", "some other program")]
    public void A_database_that_is_not_for_this_release_is_refused_and_left_as_it_is(string change, string message)
    {
        Open().Dispose();
        using (var connection = new Connection(_folder[SqliteStore.FileName], readOnly: false))
        {
            connection.RunScript(change);
        }

        var before = File.ReadAllBytes(_folder[SqliteStore.FileName]);

        Assert.Contains(message, Assert.Throws<LifecycleException>(() => Open()).Message);
        Assert.Equal(before, File.ReadAllBytes(_folder[SqliteStore.FileName]));
    }

    [Fact]
    public async Task Reminders_are_found_by_ranges_that_leave_out_their_start_and_may_wrap()
    {
        using var store = Open();
        var table = new SqliteReminderTable(store);
        var grains = Enumerable.Range(0, 3).Select(i => GrainId.Create("type", $"a/{i}")).OrderBy(id => id.GetUniformHashCode()).ToList();
        var tags = await Task.WhenAll(grains.Select(id => table.UpsertRow(new() { GrainId = id, ReminderName = "r", StartAt = DateTime.UnixEpoch, Period = TimeSpan.FromHours(1) })));
        async Task<List<int>> InRange(int begin, int end) =>
            [.. (await table.ReadRows(grains[begin].GetUniformHashCode(), grains[end].GetUniformHashCode())).Reminders.Select(r => grains.IndexOf(r.GrainId)).Order()];

        Assert.Equal([1, 2], await InRange(0, 2));
        Assert.Equal([0, 2], await InRange(1, 0));
        Assert.Equal([0, 1, 2], await InRange(1, 1));
        Assert.Equal(TimeSpan.FromHours(1), (await table.ReadRow(grains[0], "r")).Period);
        Assert.False(await table.RemoveRow(grains[0], "r", tags[1]));
        Assert.True(await table.RemoveRow(grains[0], "r", tags[0]));
        Assert.Empty((await table.ReadRows(grains[0])).Reminders);
    }
}
