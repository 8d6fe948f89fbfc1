using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.Playwright;

namespace Lifecycle.Tests;

/// <summary>A browser tab that fails its test, when it is closed, if the page logged an error or asked another origin for anything.</summary>
internal sealed class Tab : IAsyncDisposable
{
    private readonly ConcurrentQueue<string> _errors = [];

    public Tab(IPage page)
    {
        Page = page;
        page.SetDefaultTimeout((float)Wait.Limit.TotalMilliseconds);
        Assertions.SetDefaultExpectTimeout((float)Wait.Limit.TotalMilliseconds);
        page.PageError += (_, error) => _errors.Enqueue(error);
        page.Request += (_, request) => Requests.Enqueue(request.Url);
        page.Console += (_, message) =>
        {
            if (message.Type is "error" or "warning")
            {
                _errors.Enqueue(message.Text);
            }
        };
    }

    public IPage Page { get; }

    public ConcurrentQueue<string> Requests { get; } = [];

    /// <summary>Words of the errors that the test brings about. A browser logs every answer that is not a success.</summary>
    public List<string> Expected { get; } = [];

    public ILocator Lit => Page.Locator(".leaf.lit > .name");

    public ILocator this[string selector] => Page.Locator(selector);

    public ILocator Card(string title) => Page.GetByRole(AriaRole.Region, new() { Name = title, Exact = true });

    public ILocator Button(string name, ILocator within = null) => (within ?? this["body"]).GetByRole(AriaRole.Button, new() { Name = name, Exact = true });

    public ILocator State(string name) => this[$"[data-state='{name}'] > .name"];

    public Task ShowsAsync(string text) => Assertions.Expect(Page.GetByText(text).Locator("visible=true").First).ToBeVisibleAsync();

    public async Task PressAsync(params string[] keys)
    {
        foreach (var key in keys)
        {
            await Page.Keyboard.PressAsync(key);
        }
    }

    public async Task SendAsync(string type, string data = "")
    {
        await Card("Send an event").GetByRole(AriaRole.Combobox).SelectOptionAsync(type);
        await Card("Send an event").Locator("textarea").FillAsync(data);
        await Button("Send").ClickAsync();
    }

    public async Task GiveKeyAsync(string key)
    {
        await Page.GetByLabel("API key").FillAsync(key);
        await PressAsync("Enter");
    }

    /// <summary>Changes the server's answers on their way, for what it takes a cluster, an outage or hours to bring about.</summary>
    public Task AlterAsync(string pattern, Action<JsonNode> alter) => Page.RouteAsync(pattern, async route =>
    {
        var json = JsonNode.Parse(await (await route.FetchAsync()).TextAsync());
        alter(json);
        await route.FulfillAsync(new() { ContentType = "application/json", Body = json.ToJsonString() });
    });

    public async ValueTask DisposeAsync()
    {
        var errors = _errors.Where(error => !Expected.Exists(error.Contains)).ToList();
        await Page.UnrouteAllAsync(new() { Behavior = UnrouteBehavior.IgnoreErrors });
        await Page.CloseAsync();
        Assert.True(errors.Count == 0, string.Join('\n', errors));
        Assert.Single(Requests.Select(url => new Uri(url).Authority).Distinct());
    }
}
