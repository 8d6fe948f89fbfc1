using System.Globalization;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;

namespace Lifecycle.Connectors.Webhook;

/// <summary>The headers of the Standard Webhooks specification, with its symmetric signatures.</summary>
internal sealed class WebhookSigner
{
    private const string Prefix = "whsec_";
    private const int LeastKeyBytes = 24;

    private readonly byte[][] _keys;

    public WebhookSigner(WebhookOptions options, Setup setup) => _keys = (options.Secret, options.PreviousSecret) switch
    {
        (null, null) => [],
        (null, _) => throw setup.Invalid(nameof(options.PreviousSecret), "is set, and the present secret is not."),
        ({ } secret, null) => [Key(secret, nameof(options.Secret), setup)],
        ({ } secret, { } previous) => [Key(secret, nameof(options.Secret), setup), Key(previous, nameof(options.PreviousSecret), setup)],
    };

    public void Sign(HttpRequestHeaders headers, string id, byte[] body)
    {
        // The receiver compares this with its own clock, so it is the real time even where lifecycles have a virtual one.
        var timestamp = DateTimeOffset.UtcNow.ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        headers.Add("webhook-id", id);
        headers.Add("webhook-timestamp", timestamp);
        if (_keys.Length > 0)
        {
            byte[] signed = [.. Encoding.UTF8.GetBytes($"{id}.{timestamp}."), .. body];
            headers.Add("webhook-signature", string.Join(' ', _keys.Select(key => $"v1,{Convert.ToBase64String(HMACSHA256.HashData(key, signed))}")));
        }
    }

    private static byte[] Key(string secret, string setting, Setup setup)
    {
        var key = new byte[secret.Length];
        return Convert.TryFromBase64String(secret.StartsWith(Prefix, StringComparison.Ordinal) ? secret[Prefix.Length..] : secret, key, out var length) && length >= LeastKeyBytes
            ? key[..length]
            : throw setup.Invalid(setting, $"must be {Prefix} and at least {LeastKeyBytes} random bytes in base 64. This makes one: echo {Prefix}$(openssl rand -base64 32)");
    }
}
