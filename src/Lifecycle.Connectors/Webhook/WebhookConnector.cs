using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Lifecycle.Grains.Connectors.Hosting;

namespace Lifecycle.Connectors.Webhook;

/// <summary>
/// Posts each command to one address.
/// Nothing that the receiver says is kept but its status, since an error page may repeat the address.
/// </summary>
internal sealed class WebhookConnector(Uri address, KeyValuePair<string, string>[] headers, WebhookSigner signer)
    : IConnector, IDisposable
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
        if (!Uri.TryCreate(options.Url, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
        {
            throw setup.Invalid(nameof(options.Url), "must be a URL that begins with http:// or https://.");
        }

        var headers = HeadersOf(options, url, setup);
        var address = new Uri(url.GetComponents(UriComponents.HttpRequestUrl, UriFormat.UriEscaped));
        var signer = new WebhookSigner(options, setup);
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
        catch (Exception error) when (
            error is HttpRequestException or OperationCanceledException && !cancellationToken.IsCancellationRequested)
        {
            throw new RetryLaterException(TimeSpan.Zero, $"{Receiver} did not answer: {CauseOf(error)}.");
        }
    }

    public void Dispose() => _http.Dispose();

    private static Dictionary<string, string> HeadersOf(WebhookOptions options, Uri url, Setup setup)
    {
        var headers = new Dictionary<string, string>(options.Headers, StringComparer.OrdinalIgnoreCase);
        if (!headers.All(CanBeSent))
        {
            throw setup.Invalid(
                nameof(options.Headers),
                "must have the names of request headers, other than webhook-* and Content-*, "
                + "with values in printable ASCII.");
        }

        if (url.UserInfo.Length > 0)
        {
            if (headers.ContainsKey("Authorization"))
            {
                throw setup.Invalid(
                    nameof(options.Url),
                    "has a user, and there is an Authorization header too. Keep one of them.");
            }

            headers.Add("Authorization", BasicAuthorization(url.UserInfo));
        }

        headers.TryAdd("User-Agent", "Lifecycle");
        return headers;
    }

    private static string BasicAuthorization(string userInfo)
    {
        var hasPassword = userInfo.Contains(':', StringComparison.Ordinal);
        var credentials = Uri.UnescapeDataString(hasPassword ? userInfo : $"{userInfo}:");
        return $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(credentials))}";
    }

    private static bool CanBeSent(KeyValuePair<string, string> header)
    {
        var (name, value) = header;
        var isPrintable = value is not null && !value.AsSpan().ContainsAnyExceptInRange(' ', '~');
        if (!isPrintable || name.StartsWith("webhook-", StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        using var trial = new HttpRequestMessage();
        return trial.Headers.TryAddWithoutValidation(name, value);
    }

    private static string CauseOf(Exception error) => error switch
    {
        { InnerException: SocketException socket } => socket.SocketErrorCode.ToString(),
        HttpRequestException http => http.HttpRequestError.ToString(),
        _ => nameof(SocketError.TimedOut),
    };

    private HttpRequestMessage Request(Delivery delivery)
    {
        var body = CommandJson.CloudEvent(delivery);
        var content = new ByteArrayContent(body);
        content.Headers.ContentType = new(CommandJson.CloudEventType, "utf-8");
        var request = new HttpRequestMessage(HttpMethod.Post, address) { Content = content };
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

    /// <summary>
    /// Only a status that is about this one command refuses it.
    /// Any other could be said of every command, and is the operator's to mend.
    /// </summary>
    private Exception Failure(HttpResponseMessage response)
    {
        var status = (int)response.StatusCode;
        var isRedirect = status is >= 300 and < 400;
        var advice = isRedirect ? ", and redirects are not followed" : "";
        var message = $"{Receiver} answered {status}{advice}.";
        var isAboutCommand = response.StatusCode
            is HttpStatusCode.BadRequest or HttpStatusCode.RequestEntityTooLarge or HttpStatusCode.UnprocessableContent;
        if (isAboutCommand)
        {
            return new CommandRefusedException(message);
        }

        return new RetryLaterException(RetryAfter.WaitOf(response.Headers, DateTimeOffset.UtcNow), message);
    }
}
