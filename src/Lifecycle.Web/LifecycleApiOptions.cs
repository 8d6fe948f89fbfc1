namespace Lifecycle;

/// <summary>What a key allows.</summary>
public enum ApiScope
{
    /// <summary>Reading, watching and metrics.</summary>
    Read = 1,

    /// <summary>Sending events, and nothing else, as suits a device.</summary>
    Send,

    /// <summary>Everything.</summary>
    Admin,
}

/// <summary>A key that callers give as <c>Authorization: Bearer KEY</c>.</summary>
public sealed class ApiKey
{
    /// <summary>The secret: printable ASCII with no spaces.</summary>
    public string Key { get; set; } = "";

    /// <summary>What it allows. List a key twice to give it two scopes.</summary>
    public ApiScope Scope { get; set; }
}

/// <summary>
/// Who may use the HTTP API, and how much of it at once. With neither keys nor policies it answers only this machine,
/// and no web page from elsewhere.
/// </summary>
public sealed class LifecycleApiOptions
{
    /// <summary>The keys.</summary>
    public IList<ApiKey> Keys { get; } = [];

    /// <summary>
    /// The host's own authorization policy for each scope, in place of keys.
    /// A scope with none falls to that of admin.
    /// </summary>
    public IDictionary<ApiScope, string> Policies { get; } = new Dictionary<ApiScope, string>();

    /// <summary>
    /// In place of keys: the URL, such as <c>https://fleet.example.com</c>, of a proxy on this machine that checks its
    /// callers itself. Whoever it lets through may do everything. With neither, forwarded requests are refused.
    /// </summary>
    public string? GuardedByProxyAt { get; set; }

    /// <summary>
    /// Query parameters that are meant for the host or a cache. Any other that a route does not take is refused.
    /// By default <c>access_token</c> and <c>_</c>.
    /// </summary>
    public IList<string> IgnoredQueryParameters { get; } = ["access_token", "_"];

    /// <summary>Events in one request. 10,000 by default.</summary>
    public int MaxBatchEvents { get; set; } = 10_000;

    /// <summary>Bytes in one request. 16 MiB by default.</summary>
    public int MaxBatchBytes { get; set; } = 16 << 20;

    /// <summary>Requests that are being served at once. More get 429. 2,048 by default.</summary>
    public int MaxRequestsInFlight { get; set; } = 2_048;

    /// <summary>
    /// While so many events are being served, a request with more gets 429 before it is read.
    /// 8,192 by default.
    /// </summary>
    public int MaxEventsInFlight { get; set; } = 8_192;

    /// <summary>Bytes of the requests that are being served at once. More get 429. 32 MiB by default.</summary>
    public int MaxBytesInFlight { get; set; } = 32 << 20;

    /// <summary>Watches, waits and broadcasts that are open at once. More get 429. 1,000 by default.</summary>
    public int MaxWatchers { get; set; } = 1_000;

    /// <summary>The guarding proxy's URL, or null if none is given or it is malformed.</summary>
    internal Uri? ProxyUrl()
    {
        var isUrl = Uri.TryCreate(GuardedByProxyAt, UriKind.Absolute, out var url);
        return isUrl && url is { Scheme: "http" or "https", UserInfo: "" } ? url : null;
    }

    /// <summary>The name of the host's policy that guards a scope. Only for options that have policies.</summary>
    internal string PolicyFor(ApiScope scope) =>
        Policies.TryGetValue(scope, out var policy) ? policy : Policies[ApiScope.Admin];

    internal IEnumerable<string> Problems()
    {
        // A key is named by its place, and never shown.
        foreach (var (index, key) in Keys.Index())
        {
            if (!IsUsable(key))
            {
                yield return $"API key number {index + 1} needs a Key of printable ASCII with no spaces, "
                    + "and a Scope of read, send or admin.";
            }
        }

        if (Policies.Count > 0 && (Keys.Count > 0 || !Policies.ContainsKey(ApiScope.Admin)))
        {
            yield return "With Policies, the API needs one for the admin scope, and takes no Keys.";
        }

        if (!string.IsNullOrEmpty(GuardedByProxyAt) && ProxyUrl() is null)
        {
            yield return "The API's GuardedByProxyAt must be the URL at which callers reach the proxy, "
                + "such as https://fleet.example.com.";
        }

        if (ProxyUrl() is not null && (Keys.Count > 0 || Policies.Count > 0))
        {
            yield return "The API's GuardedByProxyAt stands in place of keys and policies. "
                + "With those, leave it out: any proxy may then forward.";
        }

        if (!LimitsAreInRange())
        {
            yield return "The API's MaxBatchEvents, MaxEventsInFlight and MaxRequestsInFlight must be at least 1, "
                + "MaxBatchBytes at least 1024, and MaxBytesInFlight at least MaxBatchBytes.";
        }
    }

    private static bool IsUsable(ApiKey key) =>
        !string.IsNullOrEmpty(key.Key)
        && !key.Key.AsSpan().ContainsAnyExceptInRange('!', '~')
        && Enum.IsDefined(key.Scope);

    private bool LimitsAreInRange() =>
        MaxBatchEvents >= 1
        && MaxBatchBytes >= 1_024
        && MaxRequestsInFlight >= 1
        && MaxEventsInFlight >= 1
        && MaxWatchers >= 0
        && MaxBytesInFlight >= MaxBatchBytes;
}
