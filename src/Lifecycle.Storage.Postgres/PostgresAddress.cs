using System.Data.Common;
using System.Text.RegularExpressions;
using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>
/// Where a store is: a database and a schema in it. No error repeats the setting, which may hold a password.
/// </summary>
internal sealed partial class PostgresAddress
{
    public const string DefaultSchema = "lifecycle";

    private const string UrlForm =
        "is not like postgres://user:password@host:5432/database. Percent-encode any / ? or # in a password";

    private static readonly string[] UrlParts = ["host", "username", "password", "database"];

    /// <param name="text">A postgres:// URL, or an Npgsql connection string.</param>
    /// <param name="schema">The schema, unless the text names one.</param>
    public PostgresAddress(string text, string schema)
    {
        var isUrl = text.Contains("://", StringComparison.Ordinal);
        var parts = isUrl ? PartsOfUrl(text) : PartsOfString(text);
        List<(string Name, string Value)> options = [];
        foreach (var (name, value) in parts)
        {
            if (name.Equals("schema", StringComparison.OrdinalIgnoreCase))
            {
                schema = value;
            }
            else if (value != "")
            {
                options.Add((name, value));
            }
        }

        Options = new(options);
        Schema = Checked(schema);
        Settings = Options.Settings;
        CheckSettings();
    }

    /// <param name="source">The host's own connections.</param>
    /// <param name="schema">The schema.</param>
    public PostgresAddress(NpgsqlDataSource source, string schema)
    {
        HostsSource = source;
        Options = new([]);
        Schema = Checked(schema);
        Settings = new(source.ConnectionString);
        CheckSettings();
    }

    public string Schema { get; }

    /// <summary>What the text asked for. With the host's data source, nothing.</summary>
    public AddressOptions Options { get; }

    public NpgsqlConnectionStringBuilder Settings { get; }

    public NpgsqlDataSource? HostsSource { get; }

    public bool HasSeveralHosts => Settings.Host!.Contains(',', StringComparison.Ordinal);

    public string Place => Settings.Host!.Contains(':', StringComparison.Ordinal)
        ? $"{Settings.Host}/{Settings.Database}"
        : $"{Settings.Host}:{Settings.Port}/{Settings.Database}";

    public static LifecycleException Invalid(string problem) =>
        new(RefusalCodes.Invalid, $"The PostgreSQL store's address {problem}.");

    /// <summary>A pool of its own.</summary>
    public NpgsqlDataSource Connect() => NewBuilder().Build();

    public NpgsqlDataSourceBuilder NewBuilder()
    {
        var builder = new NpgsqlDataSourceBuilder(Settings.ConnectionString);
        if (Options.TrustsSystemRoots)
        {
            // The driver would prefer a root.crt in the home folder. With no callback, .NET checks chain and name.
            builder.UseSslClientAuthenticationOptionsCallback(tls => tls.RemoteCertificateValidationCallback = null);
        }

        return builder;
    }

    private static IEnumerable<(string, string)> PartsOfUrl(string text)
    {
        var url = Url().Match(text);
        if (!url.Success)
        {
            throw Invalid(UrlForm);
        }

        foreach (var name in UrlParts)
        {
            yield return (name, Uri.UnescapeDataString(url.Groups[name].Value));
        }

        foreach (var option in url.Groups["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            var pair = option.Split('=', 2);
            if (pair[0].Contains('@', StringComparison.Ordinal))
            {
                // This is the rest of a password with a ? in it, and must not be shown as an unknown option.
                throw Invalid(UrlForm);
            }

            yield return (pair[0], Uri.UnescapeDataString(pair.ElementAtOrDefault(1) ?? ""));
        }
    }

    private static IEnumerable<(string, string)> PartsOfString(string text)
    {
        try
        {
            var parts = new DbConnectionStringBuilder { ConnectionString = text };
            return parts.Keys.Cast<string>().Select(name => (name, $"{parts[name]}"));
        }
        catch (ArgumentException)
        {
            throw Invalid("is neither a postgres:// URL nor a connection string");
        }
    }

    private static string Checked(string schema)
    {
        if (!SchemaName().IsMatch(schema))
        {
            throw Invalid("needs a schema name of at most 63 small letters, digits and _");
        }

        return schema;
    }

    [GeneratedRegex(
        @"^postgres(ql)?://((?<username>[^:/?#]*)(:(?<password>[^/?#]*))?@)?"
        + @"(?<host>((\[[0-9a-f:.]+\]|[^:/?#@,\[]+)(:\d{1,5})?(,|(?=[/?]|$)))*)"
        + @"(/(?<database>[^?@]*))?(\?(?<query>.*))?$",
        RegexOptions.ExplicitCapture | RegexOptions.IgnoreCase)]
    private static partial Regex Url();

    [GeneratedRegex(@"^[a-z_][a-z0-9_]{0,62}\z")]
    private static partial Regex SchemaName();

    private void CheckSettings()
    {
        if (string.IsNullOrEmpty(Settings.Host))
        {
            throw Invalid("names no host");
        }

        if (Settings.Multiplexing)
        {
            throw Invalid("has Multiplexing on, but the store needs connections of its own. Turn it off");
        }

        // No text is then new enough to keep the host's driver from preparing it.
        if (Settings is { MaxAutoPrepare: > 0, AutoPrepareMinUsages: < 2 })
        {
            throw Invalid("prepares every statement at its first use. Set Auto Prepare Min Usages to 2 or more");
        }
    }
}
