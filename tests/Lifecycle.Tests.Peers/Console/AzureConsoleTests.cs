using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Playwright;

namespace Lifecycle.Tests;

/// <summary>On Azure a count reads a row for each lifecycle, so consoles share one for a while.</summary>
[Collection(nameof(ConsoleStage))]
public sealed class AzureConsoleTests(ConsoleStage stage, SharedAzurite azurite)
    : IClassFixture<SharedAzurite>, IAsyncDisposable
{
    private const string MayBeOld = "Cache-Control: max-stale";

    private readonly AzureSilo _silo = new();
    private WebApplication _app;
    private Http _http;
    private int _scans;

    public async ValueTask DisposeAsync()
    {
        _http?.Dispose();
        if (_app is not null)
        {
            await _app.DisposeAsync();
        }

        await _silo.DisposeAsync();
    }

    [Fact]
    public async Task Open_consoles_share_one_scan_however_often_they_ask()
    {
        await StartAsync();

        await using var first = await stage.OpenAsync(_http);
        await using var second = await stage.OpenAsync(_http);
        await Wait.UntilAsync(() => Asked(first, "/counts") >= 3 && Asked(first, "/connectors") >= 2);
        await Wait.UntilAsync(() => Asked(second, "/counts") >= 1 && Asked(second, "/diagram") >= 1);

        Assert.Equal(1, _scans);
    }

    [Fact]
    public async Task The_console_says_how_old_a_shared_count_is_and_shows_the_next_when_it_is_due()
    {
        await StartAsync();
        await _http.GetAsync("oven/counts");
        await SendAsync("b");
        _silo.Clock.Advance(TimeSpan.FromSeconds(20));

        await using var tab = await stage.OpenAsync(_http);
        await tab.ShowsAsync("counted 20s ago");
        _silo.Clock.Advance(TimeSpan.FromSeconds(10));

        await Assertions.Expect(tab["[data-figure=total]"]).ToHaveTextAsync("2");
    }

    [Fact]
    public async Task A_caller_who_does_not_accept_an_old_count_gets_every_answered_event()
    {
        await StartAsync();
        await _http.GetAsync("oven/counts", MayBeOld);
        await SendAsync("b");

        Assert.Equal(2, (int)(await _http.GetAsync("oven/counts")).Json["total"]);
    }

    [Fact]
    public async Task A_caller_who_accepts_a_count_of_some_age_gets_none_older()
    {
        await StartAsync();
        await _http.GetAsync("oven/counts");
        await SendAsync("b");
        _silo.Clock.Advance(TimeSpan.FromSeconds(10));

        Assert.Equal(1, (int)(await _http.GetAsync("oven/counts", $"{MayBeOld}=15")).Json["total"]);
        Assert.Equal(2, (int)(await _http.GetAsync("oven/counts", $"{MayBeOld}=5")).Json["total"]);
    }

    private static int Asked(Tab tab, string route) => tab.Requests.Count(url => url.Contains(route));

    private Task<EventResult> SendAsync(string id) =>
        _silo.Client.Fleet("oven").SendAsync(new LifecycleEvent(id, "Stir"));

    private async Task StartAsync()
    {
        await _silo.StartAsync(azurite, lifecycles => lifecycles.AddMachine<Oven>("oven"));
        await SendAsync("a");
        _silo.Requests.Around = (request, send) =>
        {
            var query = Uri.UnescapeDataString(request.Uri.Query);
            if (query.Contains("PartitionKey eq '00' and RowKey gt 'm.") && !query.Contains("Since"))
            {
                Interlocked.Increment(ref _scans);
            }

            return send();
        };
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.Services.AddSingleton(_silo.Client).AddLifecycleApi();
        _app = builder.Build();
        _app.MapLifecycleApi();
        _app.MapLifecycleConsole();
        _app.Urls.Add("http://127.0.0.1:0");
        await _app.StartAsync();
        _http = new(_app.Urls.Single());
    }
}
