namespace Lifecycle;

/// <summary>Where a webhook posts commands, and how it proves who it is.</summary>
public sealed class WebhookOptions
{
    /// <summary>
    /// An <c>http</c> or <c>https</c> URL. A user and password in it are sent as Basic credentials.
    /// Only its host and port are ever shown.
    /// </summary>
    public string? Url { get; set; }

    /// <summary>
    /// Signs each request as the Standard Webhooks specification says: <c>whsec_</c> and at least 24 bytes in base 64.
    /// None by default.
    /// </summary>
    public string? Secret { get; set; }

    /// <summary>Adds a second signature, for while receivers move to a new <see cref="Secret"/>.</summary>
    public string? PreviousSecret { get; set; }

    /// <summary>More headers for each request, such as <c>Authorization</c>.</summary>
    public IDictionary<string, string> Headers { get; } =
        new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
}
