using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Lifecycle.Tests;

/// <summary>Stands before a server, and loses the answer to the first post once the server has given it.</summary>
internal sealed class LossyProxy(Http server, Func<Task> meanwhile) : IAsyncDisposable
{
    private WebApplication _app;
    private int _posts;

    public string Url { get; } = $"http://127.0.0.1:{Child.FreePort()}";

    /// <summary>The status in place of the lost answer. With 200, half of the answer gets through.</summary>
    public int LosesWith { get; init; } = StatusCodes.Status502BadGateway;

    public async Task<LossyProxy> StartAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls(Url);
        _app = builder.Build();
        _app.Run(PassOnAsync);
        await _app.StartAsync();
        return this;
    }

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    private async Task PassOnAsync(HttpContext http)
    {
        var request = http.Request;
        using var reader = new StreamReader(request.Body);
        var body = request.Method == "POST" ? await reader.ReadToEndAsync() : null;
        var headers = request.Headers
            .Where(header => header.Key.StartsWith("Lifecycle-", StringComparison.Ordinal))
            .Select(header => $"{header.Key}: {header.Value}");
        var answer = await server.SendAsync(request.Method, request.Path, body, [.. headers]);
        if (body is not null && Interlocked.Increment(ref _posts) == 1)
        {
            await meanwhile();
            http.Response.StatusCode = LosesWith;
            if (LosesWith == StatusCodes.Status200OK)
            {
                http.Response.ContentType = "application/json";
                await http.Response.WriteAsync(answer.Text[..(answer.Text.Length / 2)]);
            }

            return;
        }

        http.Response.StatusCode = answer.Status;
        await http.Response.WriteAsync(answer.Text);
    }
}
