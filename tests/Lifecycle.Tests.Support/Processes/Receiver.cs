using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Lifecycle.Tests;

/// <summary>A request that a webhook made.</summary>
internal sealed record Posted(string Target, Dictionary<string, string> Headers, string Body)
{
    public string Id { get; } = $"{JsonNode.Parse(Body)["id"]}";

    public string Type { get; } = $"{JsonNode.Parse(Body)["type"]}";

    public string Subject { get; } = $"{JsonNode.Parse(Body)["subject"]}";

    public bool WasTaken { get; set; }
}

/// <summary>A real HTTP server on loopback, which records each request and answers as the test tells it.</summary>
internal sealed class Receiver : IAsyncDisposable
{
    private readonly ConcurrentQueue<Posted> _posts = new();
    private WebApplication _app;

    public string Url { get; } = $"http://127.0.0.1:{Child.FreePort()}";

    /// <summary>Gives the status.</summary>
    public Func<Posted, HttpResponse, Task<int>> Answer { get; set; } = (_, _) => Task.FromResult(204);

    public Posted[] Posts => [.. _posts];

    public Posted[] For(string subject) => [.. _posts.Where(post => post.Subject == subject)];

    /// <summary>The names of a lifecycle's commands that were taken, each once.</summary>
    public string[] Taken(string subject) => [.. For(subject).Where(post => post.WasTaken).DistinctBy(post => post.Id).Select(post => post.Type)];

    public async Task<Receiver> StartAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls(Url);
        _app = builder.Build();
        _app.Run(async http =>
        {
            using var body = new StreamReader(http.Request.Body);
            var headers = http.Request.Headers.ToDictionary(header => header.Key.ToLowerInvariant(), header => $"{header.Value}");
            var post = new Posted(http.Request.Path + http.Request.QueryString, headers, await body.ReadToEndAsync());
            _posts.Enqueue(post);
            post.WasTaken = (http.Response.StatusCode = await Answer(post, http.Response)) < 300;
        });
        await _app.StartAsync();
        return this;
    }

    public ValueTask DisposeAsync() => _app?.DisposeAsync() ?? default;
}
