using System.Text;
using Lifecycle.Storage;
using Lifecycle.Storage.Sqlite;

namespace Lifecycle.Tests;

/// <summary>What is left in the embedded store's files of a lifecycle that was erased.</summary>
public sealed class SqliteErasureTests : IAsyncDisposable
{
    private const string SecretId = "patient-4711";
    private const string SecretData = "diagnosis-0815";
    private const int Neighbours = 40;

    private readonly Rig _rig = new();

    private string Database => Path.Combine(_rig.Folder, SqliteStore.FileName);

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Theory]
    [InlineData(1, 0)]
    [InlineData(60, 0)]
    [InlineData(5, 20_000)]
    public async Task Erased_bytes_are_gone_after_a_clean_stop(int events, int padding)
    {
        await _rig.StartAsync();
        await FillAndEraseAsync(events, padding);

        await _rig.StopAsync();

        Assert.Empty(SecretsLeft());
    }

    [Fact]
    public async Task A_second_erasure_after_a_stop_that_cleaned_up_leaves_nothing_either()
    {
        await _rig.StartAsync();
        await FillAndEraseAsync();
        await _rig.RestartAsync();
        await FillAndEraseAsync();

        await _rig.StopAsync();

        Assert.Empty(SecretsLeft());
    }

    [Fact]
    public async Task Bytes_erased_by_a_run_that_was_killed_are_gone_after_the_next_clean_stop()
    {
        await EraseInAKilledServerAsync();
        Assert.NotEmpty(SecretsLeft());

        await _rig.StartAsync();
        await _rig.StopAsync();

        Assert.Empty(SecretsLeft());
    }

    [Fact]
    public async Task A_stop_that_a_reader_holds_up_warns_and_leaves_the_work_to_the_next()
    {
        await _rig.StartAsync();
        await FillAndEraseAsync();
        using (var reader = new Connection(Database, readOnly: true))
        {
            reader.RunScript("BEGIN; SELECT count(*) FROM records;");
            await _rig.StopAsync();
        }

        Assert.Contains(_rig.Warnings, warning => warning.Contains("may still hold erased bytes"));
        await _rig.StartAsync();
        await _rig.StopAsync();
        Assert.Empty(SecretsLeft());
    }

    [Fact]
    public async Task An_erasure_that_only_a_later_run_completes_leaves_nothing_after_that_run()
    {
        _rig.RetryFor = TimeSpan.Zero;
        await _rig.StartAsync();
        await FillAsync(events: 20, padding: 0);
        _rig.Storage.AfterWrite = (kind, _) =>
        {
            if (kind == StoredBlob.Record)
            {
                _rig.Storage.BeforeRead = FaultyStorage.Failing();
                throw new IOException("The store is down.");
            }

            return Task.CompletedTask;
        };
        await Assert.ThrowsAsync<LifecycleException>(() => _rig.Ovens.EraseAsync(SecretId));

        await _rig.RestartAsync(down: TimeSpan.FromMinutes(1));
        Assert.Contains(_rig.Warnings, warning => warning.Contains("an erasure is not complete"));
        await Wait.UntilAsync(async () => !(await _rig.RecordAsync(SecretId)).IsErased);
        await _rig.StopAsync();

        Assert.Empty(SecretsLeft());
    }

    [Fact]
    public async Task The_other_lifecycles_are_whole_afterwards()
    {
        await _rig.StartAsync();
        await FillAndEraseAsync();

        await _rig.RestartAsync();

        Assert.Equal(Neighbours, (await _rig.Ovens.ListAsync("Idle")).Items.Count);
        Assert.Null((await _rig.Ovens.VerifyAsync(new Oven())).Mismatch);
    }

    [Fact]
    public async Task A_stop_with_no_erasure_since_the_last_one_does_not_rewrite_the_database()
    {
        await _rig.StartAsync();
        await FillAndEraseAsync();
        await _rig.RestartAsync();
        var before = Rewrites();

        await _rig.StopAsync();

        Assert.Equal(before, Rewrites());
    }

    [Fact]
    public async Task The_manuals_backup_of_a_running_store_has_every_answered_event()
    {
        await _rig.StartAsync();
        await _rig["a"].SendAsync(new OvenEvent.Bake(60_000));
        await using var restored = new Rig();

        using (var connection = new Connection(Database, readOnly: true))
        {
            connection["VACUUM INTO ?"].With(Path.Combine(restored.Folder, SqliteStore.FileName)).Run();
        }

        await restored.StartAsync();
        Assert.Equal(new OvenMode.Baking(0), (await restored["a"].ReadAsync()).Mode);
    }

    private async Task FillAndEraseAsync(int events = 20, int padding = 0)
    {
        await FillAsync(events, padding);
        Assert.True(await _rig.Ovens.EraseAsync(SecretId));
    }

    /// <summary>Neighbours share its pages and make them split, which leaves copies beside the rows in use.</summary>
    private async Task FillAsync(int events, int padding)
    {
        var secret = JsonData.From(new { pad = new string('x', padding), note = SecretData });
        for (var i = 0; i < events; i++)
        {
            var neighbours = Enumerable.Range(0, Neighbours).Select(n => new LifecycleEvent($"patient-{n}", "Stir"));
            await _rig.Ovens.SendBatchAsync([new(SecretId, "noise", secret), .. neighbours]);
        }
    }

    private async Task EraseInAKilledServerAsync()
    {
        await using var served = await new Served { Store = _rig.Folder }.StartAsync();
        var body = $"{{'subject':'{SecretId}','type':'meter','data':{{'note':'{SecretData}'}}}}";
        for (var i = 0; i < 20; i++)
        {
            Assert.Equal(200, (await served.Http.PostAsync("charger/events", body)).Status);
        }

        var erased = await served.Http.SendAsync("DELETE", $"charger/lifecycles/{SecretId}", null);
        Assert.True(erased.Message.IsSuccessStatusCode, erased.Text);
        served.Process.Kill();
    }

    private List<string> SecretsLeft() =>
    [
        .. from file in Directory.GetFiles(_rig.Folder)
           from secret in new[] { SecretId, SecretData }
           where File.ReadAllBytes(file).AsSpan().IndexOf(Encoding.UTF8.GetBytes(secret)) >= 0
           select $"{secret} in {Path.GetFileName(file)}",
    ];

    /// <summary>SQLite raises this number at each VACUUM.</summary>
    private long Rewrites()
    {
        using var connection = new Connection(Database, readOnly: true);
        return connection["PRAGMA schema_version"].FirstRow(row => row.Number(0));
    }
}
