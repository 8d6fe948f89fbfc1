using System.Globalization;
using Lifecycle.Core.Values;
using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// Turns an address's options into the driver's settings. They may be libpq's, Npgsql's, or those that managed
/// services add for other drivers. What bears on security is honoured or refused, and never passed over.
/// </summary>
internal sealed class AddressOptions
{
    // What Linux waits before the first probe. The driver takes no interval without it.
    private const int DefaultKeepAliveIdleSeconds = 7_200;

    private static readonly Dictionary<string, string> DriverNames = new()
    {
        ["connecttimeout"] = nameof(Settings.Timeout),
        ["dbname"] = nameof(Settings.Database),
        ["gssencmode"] = nameof(Settings.GssEncryptionMode),
        ["keepalivesidle"] = nameof(Settings.TcpKeepAliveTime),
        ["keepalivesinterval"] = nameof(Settings.TcpKeepAliveInterval),
        ["sslcert"] = nameof(Settings.SslCertificate),
        ["user"] = nameof(Settings.Username),
    };

    // Tuning that the driver lacks, tuning of other drivers' pools, and services' labels.
    private static readonly HashSet<string> WithoutEffect =
    [
        "keepalivescount", "tcpusertimeout", "connectionlimit", "pooltimeout", "sockettimeout", "statementcachesize",
        "preparethreshold", "poolmode", "supa", "workaround", "uselibpqcompat",
    ];

    private static readonly Dictionary<string, string> AuthenticationNames = new()
    {
        ["password"] = "Password",
        ["md5"] = "MD5",
        ["gss"] = "GSS",
        ["sspi"] = "SSPI",
        ["scram-sha-256"] = "ScramSHA256",
        ["none"] = "None",
    };

    private readonly List<string> _unused = [];
    private string[]? _ports;
    private string _fallbackName = "lifecycle";
    private bool? _keepAlives;
    private bool _hasSslMode;
    private bool _hasLibpqRoots;
    private SslMode _leastSslMode = SslMode.Disable;

    public AddressOptions(IEnumerable<(string Name, string Value)> options)
    {
        foreach (var (name, value) in options)
        {
            try
            {
                Take(name, value);
            }
            catch (Exception error) when (error is ArgumentException or KeyNotFoundException)
            {
                throw PostgresAddress.Invalid(
                    $"has an option {Text.Quote(name)} that is unknown, or has a value that does not fit it");
            }
        }

        Settings.ApplicationName ??= _fallbackName;

        // The driver would prepare statements behind a pooler too. The store prepares those that gain from it.
        if (Settings.MaxAutoPrepare > 0)
        {
            Settings.MaxAutoPrepare = 0;
            _unused.Add("Max Auto Prepare");
        }

        SettlePorts();
        SettleKeepAlives();
        SettleTls();
    }

    // GSS is off unless asked for, since the driver complains on standard error where its library is missing.
    public NpgsqlConnectionStringBuilder Settings { get; } = new()
    {
        Timeout = 5,
        CommandTimeout = 15,
        HostRecheckSeconds = 2,
        MaxPoolSize = 8,
        NoResetOnClose = true,
        WriteBufferSize = 256 * 1_024,
        GssEncryptionMode = GssEncryptionMode.Disable,
    };

    /// <summary>Which kind of server to take, if the address says.</summary>
    public TargetSessionAttributes? Target { get; private set; }

    public bool NamesPooler { get; private set; }

    public bool TrustsSystemRoots { get; private set; }

    /// <summary>The options that were accepted and do nothing here.</summary>
    public IReadOnlyList<string> Unused => _unused;

    private static string Plain(string word) =>
        string.Concat(word.Where(letter => letter is not ('_' or '-' or ' '))).ToLowerInvariant();

    private static bool IsOn(string value) => value.ToLowerInvariant() switch
    {
        "1" or "true" or "on" or "yes" => true,
        "0" or "false" or "off" or "no" => false,
        _ => throw new ArgumentException("It is neither on nor off."),
    };

    private static string AuthenticationName(string method)
    {
        if (method.StartsWith('!'))
        {
            return $"!{AuthenticationName(method[1..])}";
        }

        return AuthenticationNames.GetValueOrDefault(method, method);
    }

    private void Take(string name, string value)
    {
        var plain = Plain(name);
        if (WithoutEffect.Contains(plain))
        {
            _unused.Add(name);
            return;
        }

        switch (plain)
        {
            case "pgbouncer":
                NamesPooler = IsOn(value);
                break;
            case "targetsessionattrs" or "targetsessionattributes":
                Target = Enum.Parse<TargetSessionAttributes>(Plain(value), ignoreCase: true);
                break;
            case "loadbalancehosts":
                Settings.LoadBalanceHosts = value == "random" || (value != "disable" && IsOn(value));
                break;
            case "port" when value.Contains(',', StringComparison.Ordinal):
                _ports = value.Split(',');
                break;
            case "keepalives":
                _keepAlives = IsOn(value);
                break;
            case "fallbackapplicationname":
                _fallbackName = value;
                break;
            case "requireauth":
                Settings.RequireAuth = string.Join(',', value.Split(',').Select(AuthenticationName));
                break;
            case "sslmode":
                _hasSslMode = true;
                Settings[nameof(Settings.SslMode)] = value == "no-verify" ? nameof(SslMode.Require) : Plain(value);
                break;
            case "ssl" or "requiressl":
                RequireAtLeast(IsOn(value) ? SslMode.Require : SslMode.Disable);
                break;
            case "sslaccept" when value is "strict" or "accept_invalid_certs":
                RequireAtLeast(value == "strict" ? SslMode.VerifyFull : SslMode.Disable);
                break;
            case "sslrootcert":
                TrustsSystemRoots = value == "system";
                _hasLibpqRoots = !TrustsSystemRoots;
                Settings.RootCertificate = TrustsSystemRoots ? null : value;
                break;
            case "sslsni" when IsOn(value):
            case "sslcompression" or "gssdelegation" when !IsOn(value):
                // The driver does just that.
                break;
            default:
                var setting = DriverNames.GetValueOrDefault(plain) ?? name.Replace("_", "", StringComparison.Ordinal);
                Settings[setting] = value;
                break;
        }
    }

    private void RequireAtLeast(SslMode mode)
    {
        if (mode > _leastSslMode)
        {
            _leastSslMode = mode;
        }
    }

    private void SettlePorts()
    {
        if (_ports is null)
        {
            return;
        }

        var hosts = (Settings.Host ?? "").Split(',');
        var areNumbers = Array.TrueForAll(_ports, port => ushort.TryParse(port, CultureInfo.InvariantCulture, out _));
        if (hosts.Length != _ports.Length || !areNumbers)
        {
            throw PostgresAddress.Invalid("needs one port, or one for each host");
        }

        Settings.Host = string.Join(',', hosts.Zip(_ports, (host, port) => $"{host}:{port}"));
    }

    private void SettleKeepAlives()
    {
        if (_keepAlives is { } isOn)
        {
            Settings.TcpKeepAlive = isOn;
        }

        if (_keepAlives == false)
        {
            Settings.TcpKeepAliveTime = 0;
            Settings.TcpKeepAliveInterval = 0;
        }
        else if (Settings is { TcpKeepAliveInterval: > 0, TcpKeepAliveTime: 0 })
        {
            Settings.TcpKeepAliveTime = DefaultKeepAliveIdleSeconds;
        }
    }

    private void SettleTls()
    {
        if (Settings.SslMode < _leastSslMode)
        {
            Settings.SslMode = _leastSslMode;
        }

        if (TrustsSystemRoots)
        {
            if (_hasSslMode && Settings.SslMode < SslMode.Require)
            {
                throw PostgresAddress.Invalid("has sslrootcert=system, which needs sslmode=verify-full");
            }

            // It is the one mode in which the driver lets .NET do the checking.
            Settings.SslMode = SslMode.Require;
        }
        else if (_hasLibpqRoots && Settings.SslMode == SslMode.Require && File.Exists(Settings.RootCertificate))
        {
            // libpq checks against the roots that it is given, even in this mode. The driver would not.
            Settings.SslMode = SslMode.VerifyCA;
        }
    }
}
