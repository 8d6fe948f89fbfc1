using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using Lifecycle.Web.Security;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;

namespace Lifecycle.Silo;

/// <summary>The <c>Lifecycle</c> section of the server's configuration. A key that is not one of these stops the start.</summary>
internal sealed class ServerSettings
{
    public const string Section = "Lifecycle";
    public const string DefaultUrl = "http://127.0.0.1:8750";
    public const string KeyVariable = "LIFECYCLE_API_KEY";

    /// <summary>Each flag, with the setting that it gives and what that is.</summary>
    public static readonly (string Flag, string Key, string Description)[] Flags =
    [
        ("--charts", "Lifecycle:Charts", "A folder of chart files to run, beside those that the store keeps."),
        ("--store", "Lifecycle:Store", $"The store: {Stores.Forms}. {Stores.Default} by default."),
        ("--urls", "urls", $"Where to listen: {DefaultUrl} by default. Anywhere but loopback needs {KeyVariable}."),
        ("--silo-port", "Lifecycle:SiloPort", "The port for other silos. 11111 by default."),
        ("--advertise", "Lifecycle:AdvertisedAddress", "The IP address at which other silos and clients reach this one. Loopback by default."),
        ("--gateway-port", "Lifecycle:GatewayPort", "The port for Orleans clients. There is none by default."),
        ("--webhook", "Lifecycle:Webhook", $"A URL to which every command is posted. {ConfiguredConnectors.SecretVariable} signs them."),
        ("--label", "Lifecycle:Labels", "This silo's labels, with commas between. A connector that has a label runs only on the silos that have it."),
        ("--config", "config", "A JSON file of settings."),
    ];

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

    /// <summary>Layers the settings as .NET does: the file, then the environment, then the flags.</summary>
    public static void Layer(IConfigurationManager configuration, string[] args)
    {
        var flags = ReadFlags(args);
        configuration.Sources.Clear();
        configuration.AddInMemoryCollection(new Dictionary<string, string?>
        {
            ["urls"] = DefaultUrl,
            ["Logging:LogLevel:Default"] = "Warning",
            ["Logging:LogLevel:Microsoft.Hosting.Lifetime"] = "Information",

            // At every start it warns that a check is late by as long as the machine has been up.
            ["Logging:LogLevel:Orleans.Runtime.Watchdog"] = "Error",

            // A failed start is told in one line, and not again with its stack.
            ["Logging:LogLevel:Microsoft.Extensions.Hosting"] = "None",
        });
        var file = flags.GetValueOrDefault("config");
        try
        {
            // A copy, or a reload of the connectors would hand Kestrel new endpoints that nothing had checked.
            using var read = new ConfigurationManager();
            read.AddJsonFile(Path.GetFullPath(file ?? "appsettings.json"), optional: file is null);
            configuration.AddInMemoryCollection(read.AsEnumerable());
        }
        catch (Exception error) when (error is IOException or InvalidDataException or ArgumentException)
        {
            // The parser's own words could quote a key.
            var line = (error.GetBaseException() as System.Text.Json.JsonException)?.LineNumber + 1;
            throw Invalid($"{file ?? "appsettings.json"}{(line is null ? "" : $":{line}")}: {(error is InvalidDataException ? "this is not a JSON object with each key once" : "there is no such file")}.");
        }

        configuration.AddEnvironmentVariables("ASPNETCORE_").AddEnvironmentVariables().AddInMemoryCollection(flags);
    }

    public static ServerSettings Read(IConfiguration configuration)
    {
        var settings = new ServerSettings();
        Check(configuration.GetSection(Section), typeof(ServerSettings));
        configuration.GetSection(Section).Bind(settings);
        if (configuration[KeyVariable] is { Length: > 0 } key)
        {
            settings.Api.Keys.Add(new() { Key = key.Trim(), Scope = ApiScope.Admin });
        }

        var urls = configuration["urls"]!.Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Concat(configuration.GetSection("Kestrel:Endpoints").GetChildren().Select(endpoint => endpoint["Url"] ?? ""));
        return urls.Where(url => !IsLocal(url)).ToList() is [var open, ..] && settings.Api.Keys.Count == 0
            ? throw Invalid($"Refusing to listen on {open} with no key, since anyone who reached it could send events. Set {KeyVariable}, or listen on loopback.")
            : settings;
    }

    public void Apply(LifecycleOptions options, IConfiguration configuration)
    {
        configuration.GetSection($"{Section}:{nameof(Limits)}").Bind(options.Limits);
        options.MaxWakesPerSecond = MaxWakesPerSecond ?? options.MaxWakesPerSecond;
        options.AllowUnsecuredNetwork = AllowUnsecuredNetwork;
        options.SleepAfter = SleepAfter is null ? options.SleepAfter : Duration(SleepAfter, nameof(SleepAfter));
        var labels = Labels?.Value?.Split(',') ?? Labels?.GetChildren().Select(label => label.Value ?? throw Invalid($"The setting {label.Path} must be text.")) ?? [];
        labels.Select(label => label.Trim()).Where(label => label.Length > 0).ToList().ForEach(options.Labels.Add);
        options.MaxSweepPerSecond = MaxSweepPerSecond ?? options.MaxSweepPerSecond;
        foreach (var (machine, kept) in Retention)
        {
            options.Retention[machine] = new() { Age = kept.Age is null ? null : Duration(kept.Age, $"{nameof(Retention)}:{machine}:{nameof(kept.Age)}"), Entries = kept.Entries };
        }

        foreach (var (machine, text) in GracePeriods)
        {
            options.GracePeriods[machine] = Duration(text, $"{nameof(GracePeriods)}:{machine}");
        }
    }

    public static LifecycleException Unknown(IConfigurationSection section, string key, IEnumerable<string> names) =>
        Invalid($"{section.Path} has a setting that is not known.{Text.Suggest(key, names)} It can have {string.Join(", ", names)}.");

    public static TimeSpan Duration(string text, string setting) =>
        Durations.TryParse(text, out var period) ? period : throw Invalid($"{Section}:{setting} must be a duration such as {Durations.Examples}.");

    private static LifecycleException Invalid(string message) => new(RefusalCodes.Invalid, message);

    private static bool IsLocal(string url)
    {
        try
        {
            var address = BindingAddress.Parse(url);
            return address.IsUnixPipe || address.IsNamedPipe || Gate.IsLoopback(address.Host);
        }
        catch (FormatException)
        {
            throw Invalid($"{Text.Quote(url)} is not a URL to listen on. Write it like {DefaultUrl}.");
        }
    }

    private static Dictionary<string, string?> ReadFlags(string[] args)
    {
        Dictionary<string, string?> values = [];
        for (var i = 0; i < args.Length; i++)
        {
            var parts = args[i].Split('=', 2);
            var key = Array.Find(Flags, flag => flag.Flag == parts[0]).Key ?? (parts[0] is ['-', '-', .. var path] && path.Contains(':', StringComparison.Ordinal) ? path : null)
                ?? throw Invalid($"{Text.Quote(parts[0])} is not a flag of the server. They are {string.Join(", ", Flags.Select(flag => flag.Flag))}.");
            values[key] = parts is [_, var joined] ? joined : ++i < args.Length ? args[i] : throw Invalid($"{parts[0]} needs a value.");
        }

        return values;
    }

    /// <summary>Names a setting that is unknown or of the wrong kind. The binder would show its value, which may be a secret, or pass over it.</summary>
    public static void Check(IConfigurationSection section, Type type)
    {
        if (type == typeof(IConfigurationSection))
        {
            return;
        }

        if (type.IsValueType || type == typeof(string))
        {
            _ = section.Value is { } value && System.ComponentModel.TypeDescriptor.GetConverter(type) is var converter && Converts(converter, value) ? 0
                : throw Invalid($"The setting {section.Path} must be {(type.IsEnum ? string.Join(" or ", Enum.GetNames(type)).ToLowerInvariant() : type == typeof(string) ? "text" : type == typeof(bool) ? "true or false" : "a whole number in its range")}.");
            return;
        }

        _ = string.IsNullOrEmpty(section.Value) ? 0 : throw Invalid($"The setting {section.Path} must be an object or a list.");
        foreach (var child in section.GetChildren())
        {
            var names = type.GetProperties().Select(property => property.Name);
            Check(child, type.IsGenericType ? type.GenericTypeArguments[^1]
                : type.GetProperties().FirstOrDefault(property => property.Name.Equals(child.Key, StringComparison.OrdinalIgnoreCase))?.PropertyType
                    ?? throw Unknown(section, child.Key, names));
        }
    }

    private static bool Converts(System.ComponentModel.TypeConverter converter, string value)
    {
        try
        {
            converter.ConvertFromInvariantString(value);
            return true;
        }
        catch (Exception error) when (error is ArgumentException or FormatException)
        {
            return false;
        }
    }
}

/// <summary>A <see cref="Lifecycle.Retention"/> as it is written in the configuration.</summary>
internal sealed class RetentionSettings
{
    public string? Age { get; set; }

    public long? Entries { get; set; }
}
