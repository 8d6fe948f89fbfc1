using System.Net;
using System.Text;
using System.Text.Json.Nodes;

namespace Lifecycle.Tests;

/// <summary>An HTTP answer.</summary>
internal sealed record Answer(int Status, string Text, HttpResponseMessage Message)
{
    public JsonNode Json
    {
        get
        {
            Assert.True(Status == 200, $"{Status}: {Text}");
            return JsonNode.Parse(Text, documentOptions: new() { MaxDepth = 256 });
        }
    }

    /// <summary>Asserts a problem document with this status and code, and these words in it.</summary>
    public void Is(int status, string code, string words = "")
    {
        Assert.True(Status == status, $"{Status}: {Text}");
        Assert.Equal("application/problem+json", Message.Content.Headers.ContentType.MediaType);
        Assert.Equal(code, $"{JsonNode.Parse(Text)["code"]}");
        Assert.Contains(words, $"{JsonNode.Parse(Text)["detail"]}");
    }
}

/// <summary>An HTTP client for one server. Bodies may use single quotes.</summary>
internal sealed class Http(string url) : IDisposable
{
    private readonly HttpClient _client = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Wait.Limit };

    public string Url => url;

    public Task<Answer> GetAsync(string path, params string[] headers) => SendAsync("GET", path, null, headers);

    public Task<Answer> PostAsync(string path, string body, params string[] headers) => SendAsync("POST", path, body, headers);

    public async Task<Answer> SendAsync(string method, string path, string body, params string[] headers)
    {
        var response = await _client.SendAsync(Request(method, path, body, headers));
        return new((int)response.StatusCode, await response.Content.ReadAsStringAsync(), response);
    }

    /// <summary>Opens a stream of server-sent events, and returns once the server has begun it.</summary>
    public async Task<StreamReader> OpenAsync(string path, params string[] headers)
    {
        var response = await _client.SendAsync(Request("GET", path, null, headers), HttpCompletionOption.ResponseHeadersRead);
        Assert.Equal(HttpStatusCode.OK, response.StatusCode);
        Assert.Equal("text/event-stream", response.Content.Headers.ContentType.MediaType);
        return new(await response.Content.ReadAsStreamAsync());
    }

    public static async Task<JsonNode> NextEventAsync(StreamReader stream)
    {
        string line;
        while (!(line = await stream.ReadLineAsync().WaitAsync(Wait.Limit)).StartsWith("data: ", StringComparison.Ordinal))
        {
        }

        return JsonNode.Parse(line[6..]);
    }

    public void Dispose() => _client.Dispose();

    private HttpRequestMessage Request(string method, string path, string body, string[] headers)
    {
        var request = new HttpRequestMessage(new(method), url + (path.StartsWith('/') ? path : $"/v1/machines/{path}"))
        {
            Content = body is null ? null : new StringContent(Player.Json(body), Encoding.UTF8, "application/json"),
        };
        request.Headers.ExpectContinue = body?.Length > 1 << 20;
        foreach (var header in headers.Select(line => line.Split(": ", 2)))
        {
            _ = request.Headers.TryAddWithoutValidation(header[0], header[1]) || (request.Content.Headers.Remove(header[0]) && request.Content.Headers.TryAddWithoutValidation(header[0], header[1]));
        }

        return request;
    }
}

/// <summary>A real <c>lifecycle serve</c> on a free port, with the sample charts.</summary>
public class Served : IAsyncLifetime
{
    internal TempFolder Folder { get; } = new();

    internal Http Http { get; } = new($"http://127.0.0.1:{Child.FreePort()}");

    internal Child Process { get; private set; }

    internal Dictionary<string, string> Environment { get; } = [];

    internal string[] Flags { get; set; } = [];

    internal string Charts { get; set; } = Places.InRepository("samples/charger");

    internal string Store { get; set; }

    public async ValueTask InitializeAsync() => await StartAsync();

    public ValueTask DisposeAsync()
    {
        Process?.Dispose();
        Http.Dispose();
        Folder.Dispose();
        GC.SuppressFinalize(this);
        return default;
    }

    internal Child Launch()
    {
        Process?.Dispose();
        return Process = new("dotnet", [Child.Dll("Lifecycle.Cli"), "serve", "--charts", Charts, "--store", Store ?? Folder["store"], "--urls", Http.Url, .. Flags], Folder.Path, Environment);
    }

    internal async Task<Served> StartAsync()
    {
        await Launch().PrintsAsync("Now listening");
        return this;
    }

    internal Child Tool(params string[] args) => new("dotnet", [Child.Dll("Lifecycle.Cli"), .. args, "--server", Http.Url], Folder.Path, Environment);

    internal async Task<Exit> RunAsync(params string[] args)
    {
        using var tool = Tool(args);
        return await tool.ExitAsync();
    }
}
