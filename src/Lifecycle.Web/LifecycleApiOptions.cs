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
