using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Lifecycle.Grains.Connectors.Hosting;

namespace Lifecycle.Connectors.Webhook;

/// <summary>Posts each command to one address. Nothing that the receiver says is kept but its status, since an error page may repeat the address.</summary>
internal sealed class WebhookConnector(Uri address, KeyValuePair<string, string>[] headers, WebhookSigner signer) : IConnector, IDisposable
{
    private readonly HttpMessageInvoker _http = new(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        UseProxy = !address.IsLoopback,
        MaxResponseHeadersLength = 32,
        MaxResponseDrainSize = 64 * 1_024,
        PooledConnectionLifetime = TimeSpan.FromMinutes(2),
        ConnectTimeout = TimeSpan.FromSeconds(15),

        // The handler's own span would carry the whole address to a collector.
        ActivityHeadersPropagator = null,
    });

    private string Receiver => $"{address.Scheme}://{address.Authority}";

    public static ConnectorDefinition Define(WebhookOptions options, Setup setup)
    {
        var url = Uri.TryCreate(options.Url, UriKind.Absolute, out var parsed) && parsed.Scheme is "http" or "https"
            ? parsed
            : throw setup.Invalid(nameof(options.Url), "must be a URL that begins with http:// or https://.");
        var headers = new Dictionary<string, string>(options.Headers, StringComparer.OrdinalIgnoreCase);
        if (!headers.All(CanBeSent))
        {
            throw setup.Invalid(nameof(options.Headers), "must have the names of request headers, other than webhook-* and Content-*, with values in printable ASCII.");
        }

        var credentials = Uri.UnescapeDataString(url.UserInfo.Contains(':', StringComparison.Ordinal) ? url.UserInfo : $"{url.UserInfo}:");
        if (url.UserInfo.Length > 0 && !headers.TryAdd("Authorization", $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(credentials))}"))
        {
            throw setup.Invalid(nameof(options.Url), "has a user, and there is an Authorization header too. Keep one of them.");
        }

        headers.TryAdd("User-Agent", "Lifecycle");
        var (address, signer) = (new Uri(url.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped)), new WebhookSigner(options, setup));
        return setup.Define(_ => new WebhookConnector(address, [.. headers], signer));
    }

    public async Task HandleAsync(Delivery delivery, CancellationToken cancellationToken)
    {
        using var request = Request(delivery);
        try
        {
            using var response = await _http.SendAsync(request, cancellationToken);
            if (!response.IsSuccessStatusCode)
            {
                throw Failure(response);
            }
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException && !cancellationToken.IsCancellationRequested)
        {
            var cause = error.InnerException is SocketException socket ? socket.SocketErrorCode.ToString() : (error as HttpRequestException)?.HttpRequestError.ToString();
            throw new RetryLaterException(TimeSpan.Zero, $"{Receiver} did not answer: {cause ?? nameof(SocketError.TimedOut)}.");
        }
    }

    public void Dispose() => _http.Dispose();

    private static bool CanBeSent(KeyValuePair<string, string> header)
    {
        using var trial = new HttpRequestMessage();
        return header.Value is not null && !header.Value.AsSpan().ContainsAnyExceptInRange(' ', '~')
            && !header.Key.StartsWith("webhook-", StringComparison.OrdinalIgnoreCase) && trial.Headers.TryAddWithoutValidation(header.Key, header.Value);
    }

    private HttpRequestMessage Request(Delivery delivery)
    {
        var body = CommandJson.CloudEvent(delivery);
        var request = new HttpRequestMessage(HttpMethod.Post, address) { Content = new ByteArrayContent(body) { Headers = { ContentType = new(CommandJson.CloudEventType, "utf-8") } } };
        foreach (var (name, value) in headers)
        {
            request.Headers.TryAddWithoutValidation(name, value);
        }

        if (Activity.Current is { IdFormat: ActivityIdFormat.W3C } span)
        {
            request.Headers.TryAddWithoutValidation("traceparent", span.Id);
        }

        signer.Sign(request.Headers, delivery.Id, body);
        return request;
    }

    /// <summary>Only a status that is about this one command refuses it. Any other could be said of every command, and is the operator's to mend.</summary>
    private Exception Failure(HttpResponseMessage response)
    {
        var said = $"{Receiver} answered {(int)response.StatusCode}{((int)response.StatusCode is >= 300 and < 400 ? ", and redirects are not followed" : "")}.";
        var after = response.Headers.RetryAfter;
        return response.StatusCode is HttpStatusCode.BadRequest or HttpStatusCode.RequestEntityTooLarge or HttpStatusCode.UnprocessableContent
            ? new CommandRefusedException(said)
            : new RetryLaterException(after?.Delta ?? (after?.Date - (response.Headers.Date ?? DateTimeOffset.UtcNow)) ?? TimeSpan.Zero, said);
    }
}
