using Lifecycle.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Tests;

/// <summary><c>/readyz</c> over a store whose reads work and whose commits may not.</summary>
public sealed class ReadinessTests : IAsyncLifetime
{
    private readonly Rig _rig = new() { RetryFor = TimeSpan.Zero };
    private readonly Http _http = new($"http://127.0.0.1:{Child.FreePort()}");
    private WebApplication _app;

    public async ValueTask InitializeAsync()
    {
        await _rig.StartAsync();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls(_http.Url);
        builder.Services.AddRouting().AddSingleton(_ => _rig.Client).AddLifecycleApi();
        _app = builder.Build();
        _app.MapLifecycleOperations();
        await _app.StartAsync();
        await BecomesAsync(200);
    }

    public async ValueTask DisposeAsync()
    {
        _http.Dispose();
        await _app.DisposeAsync();
        await _rig.DisposeAsync();
    }

    [Fact]
    public async Task A_store_that_takes_no_writes_is_not_ready_though_no_event_comes_and_the_log_says_why()
    {
        _rig.Storage.BeforeWrite = (_, _) => throw new IOException("The file system is read-only.");

        await BecomesAsync(503);
        await Wait.UntilAsync(() => _rig.Warnings.Any(warning => warning.Contains("The file system is read-only.")));

        _rig.Storage.BeforeWrite = null;
        await BecomesAsync(200);
    }

    [Fact]
    public async Task A_store_whose_commits_hang_is_not_ready()
    {
        var released = new TaskCompletionSource();
        _rig.Storage.BeforeWrite = (_, _) => released.Task;

        await BecomesAsync(503);

        released.SetResult();
        await BecomesAsync(200);
    }

    [Fact]
    public async Task A_disk_with_room_for_a_probe_and_none_for_an_event_is_not_ready_until_it_has()
    {
        _rig.Storage.BeforeWrite = FaultyStorage.Failing(kind: StoredBlob.Record);

        await Wait.UntilAsync(async () =>
        {
            await Record.ExceptionAsync(() => _rig["a"].SendAsync(new OvenEvent.Stir()));
            return await StatusAsync() == 503;
        });

        // A server that is not ready is sent no events, so it must come back without one.
        _rig.Storage.BeforeWrite = null;
        await BecomesAsync(200);
    }

    [Fact]
    public async Task Callers_who_ask_at_once_share_one_probe()
    {
        var released = new TaskCompletionSource();
        _rig.Storage.BeforeWrite = (_, _) => released.Task;
        await BecomesAsync(503);
        var before = _rig.Storage.Writes;

        await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => StatusAsync()));

        Assert.InRange(_rig.Storage.Writes - before, 0, 1);
        released.SetResult();
    }

    private async Task<int> StatusAsync() => (await _http.GetAsync("/readyz")).Status;

    private Task BecomesAsync(int status) => Wait.UntilAsync(async () => await StatusAsync() == status);
}
