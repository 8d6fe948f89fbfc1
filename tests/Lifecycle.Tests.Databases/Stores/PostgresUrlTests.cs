using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Lifecycle.Storage.Postgres;
using Npgsql;

namespace Lifecycle.Tests;

/// <summary>URLs as libpq reads them, and as managed services print them.</summary>
public sealed class PostgresUrlTests(PostgresServer postgres) : IClassFixture<PostgresServer>
{
    private const string Anywhere = "postgres://user:s3cr@127.0.0.1/fleet?";

    [Theory]
    [InlineData("target_session_attrs=read-write")]
    [InlineData("target_session_attrs=primary")]
    [InlineData("target_session_attrs=any")]
    [InlineData("keepalives=1&keepalives_idle=30&keepalives_interval=10&keepalives_count=5&tcp_user_timeout=9000")]
    [InlineData("keepalives=0")]
    [InlineData("keepalives_interval=10")]
    [InlineData("gssencmode=disable")]
    [InlineData("pgbouncer=true&connection_limit=1&pool_timeout=20&statement_cache_size=0")]
    [InlineData("supa=base-pooler.x")]
    [InlineData("sslmode=prefer&channel_binding=prefer&connect_timeout=15&sslsni=1&sslcompression=0")]
    [InlineData("require_auth=scram-sha-256&load_balance_hosts=random&fallback_application_name=other")]
    [InlineData("ssl=false&options=-c%20statement_timeout%3D60s")]
    public async Task A_store_works_with_the_options_that_services_print(string options)
    {
        using var store = new PostgresStore($"{await postgres.NewStoreAsync()}&{options}");

        await store.WriteAsync("a", 1);

        Assert.Equal(1, await store.ReadAsync("a"));
    }

    [Theory]
    [InlineData("keepalives=1", "Tcp Keepalive", "True")]
    [InlineData("keepalives_idle=30", "Tcp Keepalive Time", "30")]
    [InlineData("keepalives_idle=30&keepalives=0", "Tcp Keepalive Time", "0")]
    [InlineData("keepalives_idle=30&keepalives_interval=10", "Tcp Keepalive Interval", "10")]
    [InlineData("gssencmode=require", "GSS Encryption Mode", "Require")]
    [InlineData("ssl=true", "SSL Mode", "Require")]
    [InlineData("sslmode=verify-full&ssl=true", "SSL Mode", "VerifyFull")]
    [InlineData("sslmode=no-verify", "SSL Mode", "Require")]
    [InlineData("sslaccept=strict", "SSL Mode", "VerifyFull")]
    [InlineData("host=/cloudsql/project:region:instance", "Host", "/cloudsql/project:region:instance")]
    [InlineData("host=one,two&port=5433,5434", "Host", "one:5433,two:5434")]
    [InlineData("application_name=mine&fallback_application_name=other", "Application Name", "mine")]
    public void An_option_becomes_the_drivers_setting(string options, string setting, string expected)
    {
        // A data source connects to nothing until it is asked.
        using var source = new PostgresAddress(Anywhere + options, "unused").Connect();

        Assert.Equal(expected, $"{new NpgsqlConnectionStringBuilder(source.ConnectionString)[setting]}");
    }

    [Theory]
    [InlineData(Anywhere + "target_session_attrs=whichever", "target_session_attrs")]
    [InlineData(Anywhere + "target_session_attrs=standby", "must write")]
    [InlineData(Anywhere + "keepalives=often", "keepalives")]
    [InlineData(Anywhere + "pgbouncer=perhaps", "pgbouncer")]
    [InlineData(Anywhere + "sslcrl=revoked.pem", "sslcrl")]
    [InlineData(Anywhere + "sslsni=0", "sslsni")]
    [InlineData(Anywhere + "sslrootcert=system&sslmode=disable", "sslrootcert=system")]
    [InlineData(Anywhere + "host=one,two&port=1,2,3", "port")]
    [InlineData(Anywhere + "multiplexing=true", "Multiplexing")]
    [InlineData("postgres://user:12?s3cr@127.0.0.1/fleet?sslmode=require", "Percent-encode")]
    public void What_cannot_be_honoured_is_refused_by_name_and_without_the_password(string url, string words)
    {
        var error = Assert.Throws<LifecycleException>(() => new PostgresStore(url).Dispose());

        Assert.Contains(words, error.Message);
        Assert.DoesNotContain("s3cr", error.Message);
    }

    [Fact]
    public async Task A_reader_that_asks_for_a_standby_is_not_given_the_primary()
    {
        var address = await postgres.NewStoreAsync();
        using var reader = new PostgresStore($"{address}&target_session_attrs=standby", readOnly: true);

        var error = await Assert.ThrowsAsync<LifecycleException>(reader.Database.OpenAsync);

        Assert.Contains("No suitable host", error.Message);
    }

    [Fact]
    public async Task Libpqs_keywords_are_not_taken_for_the_name_of_a_folder()
    {
        var exit = await Child.RunToolAsync("export", "oven", "--store", "host=127.0.0.1 dbname=fleet password=s3cr");

        exit.Refused("postgres:// URL");
        Assert.DoesNotContain("s3cr", exit.Error);
    }

    [Theory]
    [InlineData("sslmode=verify-full&sslrootcert=system", true, "127.0.0.1", true)]
    [InlineData("sslrootcert=system", false, "127.0.0.1", false)]
    [InlineData("sslrootcert=system", true, "127.0.0.2", false)]
    [InlineData("sslmode=require&sslrootcert=roots.pem", true, "127.0.0.2", true)]
    [InlineData("sslmode=require&sslrootcert=roots.pem", false, "127.0.0.1", false)]
    public async Task The_servers_certificate_is_checked_as_libpq_would(
        string options, bool isTrusted, string issuedTo, bool connects)
    {
        var store = await postgres.NewStoreAsync();
        using X509Certificate2 certificate = SelfSigned(issuedTo), stranger = SelfSigned(issuedTo);
        await postgres.WriteFileAsync("server.crt", certificate.ExportCertificatePem());
        await postgres.WriteFileAsync("server.key", certificate.GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem());
        await postgres.SetAsync("ssl", "on");
        await postgres.CrashAsync();
        await postgres.StartAsync();
        using var folder = new TempFolder();
        var roots = folder.Write("roots.pem", (isTrusted ? certificate : stranger).ExportCertificatePem());
        var environment = new Dictionary<string, string> { ["SSL_CERT_FILE"] = roots };
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only on Linux does a variable choose the system's roots.");

        string[] args = [Child.Dll("Lifecycle.Cli"), "export", "oven", "--store", $"{store}&{options}"];
        using var tool = new Child("dotnet", args, folder.Path, environment);

        (await tool.ExitAsync()).Refused(connects ? "holds no store" : "certificate");
    }

    private static X509Certificate2 SelfSigned(string address)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={Guid.NewGuid():N}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Parse(address));
        request.CertificateExtensions.Add(names.Build());
        return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
    }
}
