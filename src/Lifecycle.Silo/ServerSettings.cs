using Lifecycle.Core.Values;
using Lifecycle.Web.Security;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;

namespace Lifecycle.Silo;

/// <summary>
/// The <c>Lifecycle</c> section of the server's configuration. A key that is not one of these stops the start.
/// </summary>
internal sealed class ServerSettings
{
    public const string Section = "Lifecycle";
    public const string DefaultUrl = "http://127.0.0.1:8750";
    public const string KeyVariable = "LIFECYCLE_API_KEY";

    public string Store { get; set; } = Stores.Default;

    public string? Charts { get; set; }

    public ushort? SiloPort { get; set; }

    public ushort GatewayPort { get; set; }

    public string? AdvertisedAddress { get; set; }

    public string? ListenAddress { get; set; }

    public TlsSettings Tls { get; } = new();

    public bool AllowUnsecuredNetwork { get; set; }

    public string? SleepAfter { get; set; }

    public int? MaxWakesPerSecond { get; set; }

    public LifecycleLimits Limits { get; } = new();

    public Dictionary<string, string> GracePeriods { get; } = [];

    public int? MaxSweepPerSecond { get; set; }

    public Dictionary<string, RetentionSettings> Retention { get; } = [];

    public LifecycleApiOptions Api { get; } = new();

    public string? Webhook { get; set; }

    /// <summary>A list, or text with commas.</summary>
    public IConfigurationSection? Labels { get; set; }

    /// <summary>See <see cref="ConnectorSection"/>.</summary>
    public IConfigurationSection? Connectors { get; set; }

    public static ServerSettings Read(IConfiguration configuration)
    {
        var settings = new ServerSettings();
        var section = configuration.GetSection(Section);
        SettingChecks.Check(section, typeof(ServerSettings));
        section.Bind(settings);
        if (configuration[KeyVariable] is { Length: > 0 } key)
        {
            settings.Api.Keys.Add(new() { Key = key.Trim(), Scope = ApiScope.Admin });
        }

        var openUrls = ListeningUrls(configuration).Where(url => !IsLocal(url)).ToList();
        if (openUrls.Count > 0 && settings.Api.Keys.Count == 0)
        {
            throw SettingChecks.Invalid(
                $"Refusing to listen on {openUrls[0]} with no key, since anyone who reached it could send events. "
                + $"Set {KeyVariable}, or listen on loopback.");
        }

        return settings;
    }

    public void Apply(LifecycleOptions options, IConfiguration configuration)
    {
        configuration.GetSection($"{Section}:{nameof(Limits)}").Bind(options.Limits);
        options.AllowUnsecuredNetwork = AllowUnsecuredNetwork;
        if (MaxWakesPerSecond is { } maxWakes)
        {
            options.MaxWakesPerSecond = maxWakes;
        }

        if (SleepAfter is not null)
        {
            options.SleepAfter = SettingChecks.ParseDuration(SleepAfter, nameof(SleepAfter));
        }

        foreach (var label in ReadLabels())
        {
            options.Labels.Add(label);
        }

        if (MaxSweepPerSecond is { } maxSweep)
        {
            options.MaxSweepPerSecond = maxSweep;
        }

        foreach (var (machine, kept) in Retention)
        {
            options.Retention[machine] = ReadRetention(machine, kept);
        }

        foreach (var (machine, text) in GracePeriods)
        {
            options.GracePeriods[machine] = SettingChecks.ParseDuration(text, $"{nameof(GracePeriods)}:{machine}");
        }
    }

    private List<string> ReadLabels()
    {
        if (Labels is null)
        {
            return [];
        }

        var written = Labels.Value?.Split(',') ?? Labels.GetChildren().Select(TextOf);
        return [.. written.Select(label => label.Trim()).Where(label => label.Length > 0)];
    }

    private static string TextOf(IConfigurationSection setting) =>
        setting.Value ?? throw SettingChecks.Invalid($"The setting {setting.Path} must be text.");

    private static Retention ReadRetention(string machine, RetentionSettings kept)
    {
        TimeSpan? age = null;
        if (kept.Age is not null)
        {
            age = SettingChecks.ParseDuration(kept.Age, $"{nameof(Retention)}:{machine}:{nameof(kept.Age)}");
        }

        return new() { Age = age, Entries = kept.Entries };
    }

    private static IEnumerable<string> ListeningUrls(IConfiguration configuration)
    {
        const StringSplitOptions Tidily = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;
        var urls = configuration["urls"]!.Split(';', Tidily);
        var endpoints = configuration.GetSection("Kestrel:Endpoints").GetChildren();
        return urls.Concat(endpoints.Select(endpoint => endpoint["Url"] ?? ""));
    }

    private static bool IsLocal(string url)
    {
        try
        {
            var address = BindingAddress.Parse(url);
            return address.IsUnixPipe || address.IsNamedPipe || Locality.IsLoopback(address.Host);
        }
        catch (FormatException)
        {
            throw SettingChecks.Invalid($"{Text.Quote(url)} is not a URL to listen on. Write it like {DefaultUrl}.");
        }
    }
}
