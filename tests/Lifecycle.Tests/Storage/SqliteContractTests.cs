namespace Lifecycle.Tests;

public sealed class SqliteContractTests : StoreContract
{
    private readonly TempFolder _folder = new();

    public override async ValueTask DisposeAsync()
    {
        await base.DisposeAsync();
        _folder.Dispose();
    }

    protected override void Configure(LifecyclesBuilder lifecycles) => lifecycles.UseSqlite(_folder.Path);
}
