using Lifecycle.Tests.Accounts;

namespace Lifecycle.Tests;

/// <summary>A store with one account of the first code in it: a mode, a pending command and a deadline.</summary>
internal sealed class AccountRig : IAsyncDisposable
{
    public Rig Rig { get; } = new();

    public Fleet Accounts => Rig.Client.Fleet("account");

    public static async Task<AccountRig> OpenAsync()
    {
        var account = new AccountRig();
        var rig = account.Rig;
        rig.Connector.Handle = (_, _) => throw new RetryLaterException(TimeSpan.FromMinutes(1), "The bank is closed.");
        rig.Machines = l => l.AddMachine<First>("account").WithConnector(rig.Connector);
        await rig.StartAsync();
        await rig.Client.Get<First>("a").SendAsync(new First.Event.Open(42.50m));
        await Wait.UntilAsync(async () => (await account.ReadAsync()).PendingCommands is [{ Attempts: > 0 }]);
        return account;
    }

    /// <summary>Restarts with other code, after the command is due again and before the deadline is.</summary>
    public async Task ChangeToAsync(Machine machine)
    {
        await Rig.StopAsync();
        Rig.Connector.Handle = null;
        Rig.Machines = l => l.AddMachine("account", machine).WithConnector(Rig.Connector);
        await Rig.RestartAsync(TimeSpan.FromMinutes(2));
    }

    public Task<LifecycleStatus> ReadAsync() => Accounts.ReadAsync("a");

    public Task<EventResult> PingAsync() => Accounts.SendAsync(new("a", "Ping"));

    public async Task<AttentionItem> ListedAsync(AttentionKind kind) =>
        Assert.Single((await Accounts.AttentionAsync(kind)).Items);

    public ValueTask DisposeAsync() => Rig.DisposeAsync();
}
