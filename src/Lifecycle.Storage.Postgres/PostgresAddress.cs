using System.Text.RegularExpressions;
using Npgsql;

namespace Lifecycle.Storage.Postgres;

/// <summary>Where a store is: a database and a schema in it. No error repeats the setting, which may hold a password.</summary>
internal sealed partial class PostgresAddress
{
    public const string DefaultSchema = "lifecycle";

    private static readonly Dictionary<string, string> LibpqNames = new()
    {
        ["sslrootcert"] = "RootCertificate",
        ["sslcert"] = "SslCertificate",
        ["connect_timeout"] = "Timeout",
        ["dbname"] = "Database",
        ["user"] = "Username",
    };

    // GSS is off unless asked for, since the driver complains on standard error where its library is missing.
    private readonly NpgsqlConnectionStringBuilder _settings = new()
    {
        ApplicationName = "lifecycle",
        Timeout = 5,
        CommandTimeout = 15,
        MaxPoolSize = 8,
        NoResetOnClose = true,
        WriteBufferSize = 256 * 1_024,
        GssEncryptionMode = GssEncryptionMode.Disable,
    };

    /// <param name="text">A postgres:// URL, or an Npgsql connection string.</param>
    /// <param name="schema">The schema, unless the text names one.</param>
    public PostgresAddress(string text, string schema)
    {
        Schema = schema;
        foreach (var (name, value) in text.Contains("://", StringComparison.Ordinal) ? PartsOfUrl(text) : PartsOfString(text))
        {
            if (name.Equals("schema", StringComparison.OrdinalIgnoreCase))
            {
                Schema = value;
            }
            else if (value != "")
            {
                Set(name, value);
            }
        }

        _ = string.IsNullOrEmpty(_settings.Host) ? throw Invalid("names no host") : 0;
        _ = SchemaName().IsMatch(Schema) ? 0 : throw Invalid("needs a schema name of at most 63 small letters, digits and _");
    }

    public string Schema { get; }

    public string Place => $"{_settings.Host}{(_settings.Host!.Contains(':', StringComparison.Ordinal) ? "" : $":{_settings.Port}")}/{_settings.Database}";

    /// <summary>A pool of its own. Of several hosts, it takes the primary.</summary>
    public NpgsqlDataSource Connect()
    {
        var builder = new NpgsqlDataSourceBuilder(_settings.ConnectionString);
        builder.ConnectionStringBuilder.TargetSessionAttributes ??= _settings.Host!.Contains(',', StringComparison.Ordinal) ? "primary" : null;
        return builder.Build();
    }

    private static IEnumerable<(string, string)> PartsOfUrl(string text)
    {
        var url = Url().Match(text) is { Success: true } match
            ? match.Groups
            : throw Invalid("is not like postgres://user:password@host:5432/database. Percent-encode any / ? or # in a password");
        return [
            .. ((string[])["host", "username", "password", "database"]).Select(name => (name, Uri.UnescapeDataString(url[name].Value))),
            .. url["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=', 2))
                .Select(pair => (pair[0], Uri.UnescapeDataString(pair.ElementAtOrDefault(1) ?? ""))),
        ];
    }

    private static IEnumerable<(string, string)> PartsOfString(string text)
    {
        try
        {
            var parts = new System.Data.Common.DbConnectionStringBuilder { ConnectionString = text };
            return parts.Keys.Cast<string>().Select(name => (name, $"{parts[name]}"));
        }
        catch (ArgumentException)
        {
            throw Invalid("is neither a postgres:// URL nor a connection string");
        }
    }

    private static LifecycleException Invalid(string problem) => new(RefusalCodes.Invalid, $"The PostgreSQL store's address {problem}.");

    [GeneratedRegex(@"^postgres(ql)?://((?<username>[^:/?#]*)(:(?<password>[^/?#]*))?@)?(?<host>((\[[0-9a-f:.]+\]|[^:/?#@,\[]+)(:\d{1,5})?(,|(?=[/?]|$)))*)(/(?<database>[^?@]*))?(\?(?<query>.*))?$", RegexOptions.ExplicitCapture | RegexOptions.IgnoreCase)]
    private static partial Regex Url();

    [GeneratedRegex(@"^[a-z_][a-z0-9_]{0,62}\z")]
    private static partial Regex SchemaName();

    private void Set(string name, string value)
    {
        try
        {
            _settings[LibpqNames.GetValueOrDefault(name) ?? name.Replace("_", "", StringComparison.Ordinal)] = name == "sslmode" ? value.Replace("-", "", StringComparison.Ordinal) : value;
        }
        catch (Exception error) when (error is ArgumentException or KeyNotFoundException)
        {
            throw Invalid($"has an option {Text.Quote(name)} that is unknown, or has a value that does not fit it");
        }
    }
}
