using System.Diagnostics;
using System.Net.Http.Json;
using System.Text.Json;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Events;
using Lifecycle.Silo;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Routes;

namespace Lifecycle.Cli.Remote;

/// <summary>The server said no, or did not answer.</summary>
internal sealed class ServerRefusal(ProblemBody problem) : Exception(problem.Detail)
{
    public ProblemBody Problem => problem;

    /// <summary>Whether the arguments were at fault, and not what they found.</summary>
    public bool IsAboutTheRequest => problem.Status is 0 or 400 or 401 or 403 or 413 or 415 || problem.Code == RefusalCodes.UnknownMachine;
}

/// <summary>A server's routes under one path, such as a machine's. Every request that the tool makes is safe to repeat, so a busy or restarting server is tried again.</summary>
internal sealed class Api : IDisposable
{
    private const string OutcomeUnknown = "What was asked may or may not have been done.";

    private static readonly JsonDocumentOptions AnyDepth = new() { MaxDepth = int.MaxValue };
    private static readonly TimeSpan RetryFor = TimeSpan.FromMinutes(1);

    private readonly HttpClient _http = new(new SocketsHttpHandler { AllowAutoRedirect = false, ConnectTimeout = TimeSpan.FromSeconds(10) }) { Timeout = TimeSpan.FromMinutes(12) };
    private readonly IdSeries _ids = new(DateTime.UtcNow);
    private readonly string _server;
    private readonly string _root;
    private readonly CancellationToken _cancellation;
    private bool _wasReached;

    public Api(string? server, string root, CancellationToken cancellation)
    {
        server ??= Environment.GetEnvironmentVariable("LIFECYCLE_SERVER") is { Length: > 0 } variable ? variable : ServerSettings.DefaultUrl;
        var url = Uri.TryCreate(server, UriKind.Absolute, out var parsed) && parsed is { Scheme: "http" or "https", UserInfo: "" } ? parsed
            : throw new InputException($"--server must be a URL like {ServerSettings.DefaultUrl}, with no name or password in it.");
        (_server, _cancellation) = (url.GetLeftPart(UriPartial.Path).TrimEnd('/'), cancellation);
        _root = $"{_server}/v1/{root}";
        _http.DefaultRequestHeaders.Add(RetryHeaders.MadeIds, _ids.Prefix);
        if (Environment.GetEnvironmentVariable(ServerSettings.KeyVariable)?.Trim() is { Length: > 0 } key)
        {
            _http.DefaultRequestHeaders.Authorization = key.AsSpan().ContainsAnyExceptInRange('!', '~')
                ? throw new InputException($"{ServerSettings.KeyVariable} must be printable ASCII with no spaces.")
                : new("Bearer", key);
        }
    }

    public CancellationToken Cancellation => _cancellation;

    public static string Segment(string name) =>
        name is "" or "." or ".." ? throw new InputException($"{Text.Quote(name)} cannot be the name of a machine, a connector or a lifecycle.") : Uri.EscapeDataString(name);

    public static string Query(params (string Name, object? Value)[] parameters) =>
        "?" + string.Join('&', parameters.Where(p => p.Value is not null).Select(p => $"{p.Name}={Uri.EscapeDataString($"{p.Value}")}"));

    /// <summary>An id for an event that has none, which the server knows as made up.</summary>
    public string NewId() => _ids.Next();

    public Task<T> GetAsync<T>(string path) => CallAsync<T>(HttpMethod.Get, path, null, new());

    public Task<T> DeleteAsync<T>(string path) => CallAsync<T>(HttpMethod.Delete, path, null, new());

    /// <param name="path">The route.</param>
    /// <param name="body">What to send.</param>
    /// <param name="doubt">That of an earlier post, if this one repeats a part of it.</param>
    public Task<T> PostAsync<T>(string path, object? body, Doubt? doubt = null) =>
        CallAsync<T>(HttpMethod.Post, path, body, doubt ?? new());

    /// <summary>The items of a list, page after page, at most so many.</summary>
    public async IAsyncEnumerable<PageBody<T>> PagesAsync<T>(string path, string? after, long limit, params (string, object?)[] parameters)
    {
        do
        {
            var page = await GetAsync<PageBody<T>>(path + Query([.. parameters, ("after", after), ("limit", Math.Min(limit, Fleet.MaxPageSize))]));
            (after, limit) = (page.Next, limit - page.Items.Count);
            yield return page;
        }
        while (after is not null && limit > 0);
    }

    /// <summary>The lines of an answer that stays open, until it ends or breaks.</summary>
    public async IAsyncEnumerable<string> LinesAsync(HttpMethod method, string path, object? body = null)
    {
        using var response = await SendAsync(method, path, body, new(), HttpCompletionOption.ResponseHeadersRead);
        using var reader = new StreamReader(await response.Content.ReadAsStreamAsync(_cancellation));
        while (await NextAsync() is { } line)
        {
            yield return line;
        }

        async Task<string?> NextAsync()
        {
            // The server sends something every 15 seconds, so a longer silence is a dead connection.
            using var silence = CancellationTokenSource.CreateLinkedTokenSource(_cancellation);
            silence.CancelAfter(RetryFor);
            try
            {
                return await reader.ReadLineAsync(silence.Token);
            }
            catch (Exception error) when (error is IOException or OperationCanceledException && !_cancellation.IsCancellationRequested)
            {
                return null;
            }
        }
    }

    public void Dispose() => _http.Dispose();

    private async Task<T> CallAsync<T>(HttpMethod method, string path, object? body, Doubt doubt)
    {
        using var response = await SendAsync(method, path, body, doubt, HttpCompletionOption.ResponseContentRead);
        return await ReadAsync<T>(response) ?? throw new ServerRefusal(Stranger(response));
    }

    private async Task<HttpResponseMessage> SendAsync(
        HttpMethod method, string path, object? body, Doubt doubt, HttpCompletionOption completion)
    {
        for (var watch = Stopwatch.StartNew(); ; await Task.Delay(TimeSpan.FromSeconds(1), _cancellation))
        {
            ProblemBody problem;
            try
            {
                using var request = new HttpRequestMessage(method, _root + path);
                request.Content = body is null ? null : new ByteArrayContent(body as byte[] ?? JsonSerializer.SerializeToUtf8Bytes(body, Wire.Json)) { Headers = { ContentType = new("application/json") } };
                request.Headers.Accept.Add(new(method == HttpMethod.Put ? Wire.JsonLines : "*/*"));
                doubt.DeclareIn(request);
                var response = await _http.SendAsync(request, completion, _cancellation);
                _wasReached = true;
                var isCutOff = completion == HttpCompletionOption.ResponseContentRead && await IsCutOffAsync(response);
                if (response.IsSuccessStatusCode && !isCutOff)
                {
                    return response;
                }

                using (response)
                {
                    problem = isCutOff ? CutOff() : await ProblemOfAsync(response);
                }
            }
            catch (Exception error) when (error is HttpRequestException or TaskCanceledException && !_cancellation.IsCancellationRequested)
            {
                // An address that has never answered is more likely wrong than down.
                _wasReached |= error is HttpRequestException { HttpRequestError: HttpRequestError.ResponseEnded };
                problem = new("", _wasReached ? 503 : 0, RefusalCodes.Unavailable, $"No server answers at {_server}. Start one with lifecycle serve, or name one with --server.", _wasReached);
            }

            if (!problem.Retryable || watch.Elapsed > RetryFor)
            {
                throw new ServerRefusal(problem);
            }

            doubt.Note(problem);
        }
    }

    /// <summary>An answer whose length was not given can end half way without an error.</summary>
    private async Task<bool> IsCutOffAsync(HttpResponseMessage response)
    {
        if (!response.IsSuccessStatusCode || response.Content.Headers.ContentType?.MediaType != "application/json")
        {
            return false;
        }

        try
        {
            JsonDocument.Parse(await response.Content.ReadAsByteArrayAsync(_cancellation), AnyDepth).Dispose();
            return false;
        }
        catch (JsonException)
        {
            return true;
        }
    }

    private async Task<ProblemBody> ProblemOfAsync(HttpResponseMessage response)
    {
        var problem = await ReadAsync<ProblemBody>(response);
        return problem is { Code: not null, Detail: not null } ? problem : Stranger(response);
    }

    private ProblemBody CutOff() =>
        new("", 503, RefusalCodes.Unavailable, $"The answer from {_server} was cut off. {OutcomeUnknown}", true);

    /// <summary>A proxy's own error may stand for an answer that it lost.</summary>
    private ProblemBody Stranger(HttpResponseMessage response)
    {
        var status = (int)response.StatusCode;
        var mayBeLost = status is 500 or 502 or 503 or 504;
        var detail = $"{_server} answered {status}, and not as Lifecycle does. Check --server.";
        return new("", 0, RefusalCodes.Unavailable, mayBeLost ? $"{detail} {OutcomeUnknown}" : detail, mayBeLost);
    }

    private async Task<T?> ReadAsync<T>(HttpResponseMessage response)
    {
        try
        {
            return await response.Content.ReadFromJsonAsync<T>(Wire.Json, _cancellation);
        }
        catch (JsonException)
        {
            return default;
        }
    }
}
