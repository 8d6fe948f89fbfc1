namespace Lifecycle.Tests;

/// <summary>A primary with a real synchronous standby.</summary>
public sealed class ReplicatedPostgres : IAsyncDisposable
{
    private const string Waiting = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";

    private bool _isStandbyUp;

    public PostgresServer Primary { get; } = new();

    public PostgresServer Standby { get; private set; }

    /// <summary>The address of an empty store on the primary, with the standby running.</summary>
    public async Task<string> NewStoreAsync()
    {
        if (Standby is null)
        {
            Standby = await Primary.StartStandbyAsync();
            _isStandbyUp = true;
            await Primary.SetAsync("synchronous_standby_names", "*");
        }

        await StartStandbyAsync();
        return await Primary.NewStoreAsync();
    }

    public async Task StartStandbyAsync()
    {
        if (!_isStandbyUp)
        {
            await Standby.StartAsync();
            _isStandbyUp = true;
        }

        await Wait.UntilAsync(async () =>
            await Primary.ScalarAsync("SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'") is not null);
    }

    public async Task StopStandbyAsync()
    {
        await Standby.CrashAsync();
        _isStandbyUp = false;
    }

    /// <summary>Waits until a call has ended, or a commit waits for the standby.</summary>
    public Task EndsOrWaitsAsync(Task call) =>
        Wait.UntilAsync(async () => call.IsCompleted || await Primary.ScalarAsync($"SELECT 1 {Waiting}") is not null);

    /// <summary>Breaks every wait for the standby until a call ends, and returns how it failed.</summary>
    /// <param name="call">The call.</param>
    /// <param name="how">"cancel" or "terminate".</param>
    public async Task<Exception> BreakWaitsAsync(Task call, string how = "cancel")
    {
        await Wait.UntilAsync(async () =>
        {
            await Primary.ScalarAsync($"SELECT count(pg_{how}_backend(pid)) {Waiting}");
            return call.IsCompleted;
        });
        return await Record.ExceptionAsync(() => call);
    }

    public async ValueTask DisposeAsync()
    {
        await Primary.DisposeAsync();
        await (Standby?.DisposeAsync() ?? default);
    }
}
