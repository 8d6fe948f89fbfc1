using Lifecycle.Interfaces.Events;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary>A server's routes under one path, such as a machine's.</summary>
internal sealed class Api : IDisposable
{
    // The server sends something every 15 seconds, so a longer silence is a dead connection.
    private static readonly TimeSpan LongestSilence = TimeSpan.FromMinutes(1);

    private readonly IdSeries _ids = new(DateTime.UtcNow);
    private readonly ServerConnection _connection;

    public Api(string? server, string root, CancellationToken cancellation)
    {
        Cancellation = cancellation;
        _connection = new ServerConnection(server, root, _ids.Prefix, cancellation);
    }

    public CancellationToken Cancellation { get; }

    /// <summary>False for the last line of an answer that broke off in the middle of an object.</summary>
    public static bool IsWholeJsonLine(string line) => line.EndsWith('}');

    /// <summary>An id for an event that has none, which the server knows as made up.</summary>
    public string NewId() => _ids.Next();

    public Task<T> GetAsync<T>(string path) => _connection.CallAsync<T>(HttpMethod.Get, path, null, new Doubt());

    public Task<T> DeleteAsync<T>(string path) => _connection.CallAsync<T>(HttpMethod.Delete, path, null, new Doubt());

    /// <param name="path">The route.</param>
    /// <param name="body">What to send.</param>
    /// <param name="doubt">That of an earlier post, if this one repeats a part of it.</param>
    public Task<T> PostAsync<T>(string path, object? body, Doubt? doubt = null) =>
        _connection.CallAsync<T>(HttpMethod.Post, path, body, doubt ?? new Doubt());

    /// <summary>Fetches a list page after page, up to so many items, and joins the pages into one.</summary>
    public async Task<PageBody<T>> ListAsync<T>(
        string path, string? after, long limit, params (string, object?)[] parameters)
    {
        List<T> items = [];
        do
        {
            var pageSize = Math.Min(limit - items.Count, Fleet.MaxPageSize);
            var route = ApiPaths.WithQuery(path, [.. parameters, ("after", after), ("limit", pageSize)]);
            var page = await GetAsync<PageBody<T>>(route);
            items.AddRange(page.Items);
            after = page.Next;
        }
        while (after is not null && items.Count < limit);

        return new PageBody<T>(items, after);
    }

    /// <summary>The lines of an answer that stays open, until it ends or breaks.</summary>
    public async IAsyncEnumerable<string> LinesAsync(HttpMethod method, string path, object? body = null)
    {
        using var response = await _connection.OpenAsync(method, path, body);
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync(Cancellation));
        while (await ReadLineAsync(reader) is { } line)
        {
            yield return line;
        }
    }

    public void Dispose() => _connection.Dispose();

    /// <summary>Returns null when the answer ends, breaks or falls silent.</summary>
    private async Task<string?> ReadLineAsync(StreamReader reader)
    {
        using var silence = CancellationTokenSource.CreateLinkedTokenSource(Cancellation);
        silence.CancelAfter(LongestSilence);
        try
        {
            return await reader.ReadLineAsync(silence.Token);
        }
        catch (Exception error)
            when (error is IOException or OperationCanceledException && !Cancellation.IsCancellationRequested)
        {
            return null;
        }
    }
}
