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

    private readonly List<byte[]> _keys = [];

    public WebhookSigner(WebhookOptions options, Setup setup)
    {
        if (options is { Secret: null, PreviousSecret: not null })
        {
            throw setup.Invalid(nameof(options.PreviousSecret), "is set, and the present secret is not.");
        }

        if (options.Secret is { } secret)
        {
            _keys.Add(ReadKey(secret, nameof(options.Secret), setup));
        }

        if (options.PreviousSecret is { } previous)
        {
            _keys.Add(ReadKey(previous, nameof(options.PreviousSecret), setup));
        }
    }

    public void Sign(HttpRequestHeaders headers, string id, byte[] body)
    {
        // The receiver compares this with its own clock,
        // so it is the real time even where lifecycles have a virtual one.
        var timestamp = DateTimeOffset.UtcNow.ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        headers.Add("webhook-id", id);
        headers.Add("webhook-timestamp", timestamp);
        if (_keys.Count > 0)
        {
            byte[] signed = [.. Encoding.UTF8.GetBytes($"{id}.{timestamp}."), .. body];
            headers.Add("webhook-signature", string.Join(' ', _keys.Select(key => Signature(key, signed))));
        }
    }

    private static string Signature(byte[] key, byte[] signed) =>
        $"v1,{Convert.ToBase64String(HMACSHA256.HashData(key, signed))}";

    private static byte[] ReadKey(string secret, string setting, Setup setup)
    {
        var base64 = secret.StartsWith(Prefix, StringComparison.Ordinal) ? secret[Prefix.Length..] : secret;
        var key = new byte[secret.Length];
        if (!Convert.TryFromBase64String(base64, key, out var length) || length < LeastKeyBytes)
        {
            throw setup.Invalid(
                setting,
                $"must be {Prefix} and at least {LeastKeyBytes} random bytes in base 64. "
                + $"This makes one: echo {Prefix}$(openssl rand -base64 32)");
        }

        return key[..length];
    }
}
