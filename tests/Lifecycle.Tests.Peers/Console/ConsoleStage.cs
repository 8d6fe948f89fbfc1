using System.Security.Claims;
using System.Text.Encodings.Web;
using Lifecycle.Interfaces.Journals;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Microsoft.Playwright;

namespace Lifecycle.Tests;

/// <summary>What the console's tests share: one browser, a real <c>serve --demo</c>, and two hosts of a user's own on one silo of ovens.</summary>
public sealed class ConsoleStage : IAsyncLifetime
{
    private readonly List<WebApplication> _hosts = [];
    private Child _demo;
    private IPlaywright _playwright;
    private IBrowser _browser;

    /// <summary>The demo's working folder, which has the settings of a real server in it. Its temporary files go to tmp.</summary>
    internal TempFolder Folder { get; } = new();

    internal Http Demo { get; } = new($"http://127.0.0.1:{Child.FreePort()}");

    internal Rig Rig { get; } = new();

    /// <summary>Has the keys read-key, send-key and admin-key.</summary>
    internal Http Keyed { get; private set; }

    /// <summary>Goes by the cookie <c>role</c>, through policies.</summary>
    internal Http SignedIn { get; private set; }

    public async ValueTask InitializeAsync()
    {
        Folder.Write("appsettings.json", Player.Json("{'Lifecycle':{'Store':'real','Connectors':{'real':{'Kind':'file','Path':'real.jsonl'}}}}"));
        var temporary = Directory.CreateDirectory(Folder["tmp"]).FullName;
        _demo = Child.Demo(Demo.Url, Folder.Path, temporary);
        await Rig.StartAsync();
        Keyed = await HostAsync(services => services.AddLifecycleApi(api =>
            Array.ForEach(Enum.GetValues<ApiScope>(), scope => api.Keys.Add(new() { Key = $"{JournalJson.Word(scope)}-key", Scope = scope }))));
        SignedIn = await HostAsync(services =>
        {
            services.AddAuthentication().AddScheme<AuthenticationSchemeOptions, RoleCookie>("cookie", null).AddScheme<AuthenticationSchemeOptions, RoleCookie>("not the default", null);
            services.AddAuthorizationBuilder()
                .AddPolicy("viewers", policy => policy.AddAuthenticationSchemes("cookie").RequireRole("viewer", "operator"))
                .AddPolicy("operators", policy => policy.AddAuthenticationSchemes("cookie").RequireRole("operator"));
            services.AddLifecycleApi(api => (api.Policies[ApiScope.Read], api.Policies[ApiScope.Admin]) = ("viewers", "operators"));
        });
        await _demo.PrintsAsync("simulated chargers are running");
    }

    public async ValueTask DisposeAsync()
    {
        await (_browser?.DisposeAsync() ?? default);
        _playwright?.Dispose();
        _demo?.Dispose();
        await Task.WhenAll(_hosts.Select(host => host.DisposeAsync().AsTask()));
        await Rig.DisposeAsync();
        Array.ForEach<IDisposable>([Demo, Keyed, SignedIn, Folder], owned => owned?.Dispose());
    }

    /// <summary>A tab with nothing stored. Without Chromium the test is skipped, or in CI fails.</summary>
    internal async Task<Tab> NewTabAsync()
    {
        var chromium = Places.Program("chromium");
        _playwright ??= await Playwright.CreateAsync();
        _browser ??= await _playwright.Chromium.LaunchAsync(new()
        {
            ExecutablePath = chromium,
            Args = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
        });

        // With no graphics card, the arrows' flashes would take the cores from the other tests.
        return new(await _browser.NewPageAsync(new() { ReducedMotion = ReducedMotion.Reduce }));
    }

    internal async Task<Tab> OpenAsync(Http server, string address = "")
    {
        var tab = await NewTabAsync();
        await tab.Page.GotoAsync($"{server.Url}/{address}");
        return tab;
    }

    private async Task<Http> HostAsync(Action<IServiceCollection> setUp)
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        setUp(builder.Services.AddSingleton(Rig.Client));
        var app = builder.Build();
        _hosts.Add(app);
        var fleet = app.MapGroup("/ops/fleet");
        fleet.MapLifecycleApi();
        fleet.MapLifecycleConsole();
        app.Urls.Add("http://127.0.0.1:0");
        await app.StartAsync();
        return new($"{app.Urls.Single()}/ops/fleet");
    }

    private sealed class RoleCookie(IOptionsMonitor<AuthenticationSchemeOptions> options, ILoggerFactory logs, UrlEncoder encoder)
        : AuthenticationHandler<AuthenticationSchemeOptions>(options, logs, encoder)
    {
        protected override Task<AuthenticateResult> HandleAuthenticateAsync() => Task.FromResult(Request.Cookies.TryGetValue("role", out var role)
            ? AuthenticateResult.Success(new(new(new ClaimsIdentity([new(ClaimTypes.Role, role)], Scheme.Name)), Scheme.Name))
            : AuthenticateResult.NoResult());
    }
}

/// <summary>The tests of the console, which take turns on one stage.</summary>
[CollectionDefinition(nameof(ConsoleStage))]
public sealed class OnConsoleStage : ICollectionFixture<ConsoleStage>;
