using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Lifecycle.Silo;
using Lifecycle.Web.Bodies;
using Lifecycle.Web.Routes;
using Microsoft.AspNetCore.Http;

namespace Lifecycle.Cli.Remote;

/// <summary>
/// Sends requests to a server. Every request that the tool makes is safe to repeat, so a busy or restarting server is
/// tried again. What still fails is a <see cref="ServerRefusal"/>.
/// </summary>
internal sealed class ServerConnection : IDisposable
{
    private const string ServerVariable = "LIFECYCLE_SERVER";
    private const string JsonMediaType = "application/json";
    private const string OutcomeUnknown = "What was asked may or may not have been done.";

    private static readonly JsonDocumentOptions AnyDepth = new() { MaxDepth = int.MaxValue };
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan RequestTimeout = TimeSpan.FromMinutes(12);
    private static readonly TimeSpan RetryFor = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);

    private readonly HttpClient _http;
    private readonly string _server;
    private readonly string _root;
    private readonly CancellationToken _cancellation;
    private bool _wasReached;

    /// <param name="server">The URL that the user gave, if any.</param>
    /// <param name="root">The path under which all of its requests go.</param>
    /// <param name="madeIdPrefix">How the event ids that the tool makes up begin.</param>
    /// <param name="cancellation">Stops every request.</param>
    public ServerConnection(string? server, string root, string madeIdPrefix, CancellationToken cancellation)
    {
        _server = ParseUrl(server ?? DefaultServer());
        _root = $"{_server}/v1/{root}";
        _cancellation = cancellation;

        var handler = new SocketsHttpHandler { AllowAutoRedirect = false, ConnectTimeout = ConnectTimeout };
        _http = new HttpClient(handler) { Timeout = RequestTimeout };
        _http.DefaultRequestHeaders.Add(RetryHeaders.MadeIds, madeIdPrefix);
        if (ReadKey() is { } key)
        {
            _http.DefaultRequestHeaders.Authorization = new("Bearer", key);
        }
    }

    /// <summary>Sends a request, and reads its whole answer as JSON.</summary>
    public async Task<T> CallAsync<T>(HttpMethod method, string path, object? body, Doubt doubt)
    {
        using var response = await SendAsync(method, path, body, doubt, HttpCompletionOption.ResponseContentRead);
        return await ReadAsync<T>(response) ?? throw new ServerRefusal(NotLifecycle(response));
    }

    /// <summary>Sends a request whose answer stays open, and returns as soon as that begins.</summary>
    public Task<HttpResponseMessage> OpenAsync(HttpMethod method, string path, object? body) =>
        SendAsync(method, path, body, new Doubt(), HttpCompletionOption.ResponseHeadersRead);

    public void Dispose() => _http.Dispose();

    private static string DefaultServer()
    {
        var server = Environment.GetEnvironmentVariable(ServerVariable);
        return string.IsNullOrEmpty(server) ? ServerSettings.DefaultUrl : server;
    }

    private static string ParseUrl(string server)
    {
        if (!Uri.TryCreate(server, UriKind.Absolute, out var url)
            || url is not { Scheme: "http" or "https", UserInfo: "" })
        {
            throw new InputException(
                $"--server must be a URL like {ServerSettings.DefaultUrl}, with no name or password in it.");
        }

        return url.GetLeftPart(UriPartial.Path).TrimEnd('/');
    }

    private static string? ReadKey()
    {
        var key = Environment.GetEnvironmentVariable(ServerSettings.KeyVariable)?.Trim();
        if (string.IsNullOrEmpty(key))
        {
            return null;
        }

        if (key.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw new InputException($"{ServerSettings.KeyVariable} must be printable ASCII with no spaces.");
        }

        return key;
    }

    private async Task<HttpResponseMessage> SendAsync(
        HttpMethod method, string path, object? body, Doubt doubt, HttpCompletionOption completion)
    {
        var watch = Stopwatch.StartNew();
        while (true)
        {
            ProblemBody problem;
            try
            {
                using var request = NewRequest(method, path, body);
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
                    problem = await ProblemWithAsync(response, isCutOff);
                }
            }
            catch (Exception error) when (IsNetworkFailure(error))
            {
                _wasReached |= error is HttpRequestException { HttpRequestError: HttpRequestError.ResponseEnded };
                problem = NoAnswer();
            }

            if (!problem.Retryable || watch.Elapsed > RetryFor)
            {
                throw new ServerRefusal(problem);
            }

            doubt.Note(problem);
            await Task.Delay(RetryPause, _cancellation);
        }
    }

    private HttpRequestMessage NewRequest(HttpMethod method, string path, object? body)
    {
        var request = new HttpRequestMessage(method, _root + path);
        if (body is not null)
        {
            var bytes = body as byte[] ?? JsonSerializer.SerializeToUtf8Bytes(body, Wire.Json);
            request.Content = new ByteArrayContent(bytes);
            request.Content.Headers.ContentType = new(JsonMediaType);
        }

        var accepted = method == HttpMethod.Put ? Wire.JsonLines : "*/*";
        request.Headers.Accept.Add(new(accepted));
        return request;
    }

    private bool IsNetworkFailure(Exception error) =>
        error is HttpRequestException or TaskCanceledException && !_cancellation.IsCancellationRequested;

    private async Task<ProblemBody> ProblemWithAsync(HttpResponseMessage response, bool isCutOff)
    {
        if (isCutOff)
        {
            return CutOff();
        }

        var problem = await ReadAsync<ProblemBody>(response);
        if (problem is { Code: not null, Detail: not null })
        {
            return problem;
        }

        return NotLifecycle(response);
    }

    /// <summary>An answer whose length was not given can end half way without an error.</summary>
    private async Task<bool> IsCutOffAsync(HttpResponseMessage response)
    {
        if (!response.IsSuccessStatusCode || response.Content.Headers.ContentType?.MediaType != JsonMediaType)
        {
            return false;
        }

        try
        {
            var bytes = await response.Content.ReadAsByteArrayAsync(_cancellation);
            JsonDocument.Parse(bytes, AnyDepth).Dispose();
            return false;
        }
        catch (JsonException)
        {
            return true;
        }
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

    /// <summary>An address that has never answered is more likely wrong than down, so it is not tried again.</summary>
    private ProblemBody NoAnswer()
    {
        var status = _wasReached ? StatusCodes.Status503ServiceUnavailable : ServerRefusal.NoStatus;
        var detail = $"No server answers at {_server}. Start one with lifecycle serve, or name one with --server.";
        return Unavailable(status, detail, isRetryable: _wasReached);
    }

    private ProblemBody CutOff()
    {
        var detail = $"The answer from {_server} was cut off. {OutcomeUnknown}";
        return Unavailable(StatusCodes.Status503ServiceUnavailable, detail, isRetryable: true);
    }

    private ProblemBody NotLifecycle(HttpResponseMessage response)
    {
        var detail = $"{_server} answered {(int)response.StatusCode}, and not as Lifecycle does. Check --server.";

        // A proxy's own error may stand for an answer that it lost.
        var mayBeLost = response.StatusCode is HttpStatusCode.InternalServerError
            or HttpStatusCode.BadGateway
            or HttpStatusCode.ServiceUnavailable
            or HttpStatusCode.GatewayTimeout;
        if (mayBeLost)
        {
            detail += $" {OutcomeUnknown}";
        }

        return Unavailable(ServerRefusal.NoStatus, detail, isRetryable: mayBeLost);
    }

    private static ProblemBody Unavailable(int status, string detail, bool isRetryable) =>
        new(Title: "", status, RefusalCodes.Unavailable, detail, isRetryable);
}
