using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using MQTTnet;
using MQTTnet.Formatter;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>Where a broker is, and what it takes to be let in.</summary>
internal sealed class MqttBroker
{
    private const int PlainPort = 1883;
    private const int TlsPort = 8883;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan PatienceAtLeaving = TimeSpan.FromSeconds(1);

    private readonly Uri _url;
    private readonly string? _username;
    private readonly string? _password;
    private readonly X509Certificate2Collection? _authority;
    private readonly X509Certificate2Collection? _certificate;

    public MqttBroker(MqttOptions options, Setup setup)
    {
        _url = ReadUrl(options, setup);
        if (options is { Username: null, Password: not null })
        {
            throw setup.Invalid(nameof(options.Password), "needs a Username.");
        }

        if (options is { KeyFile: not null, CertificateFile: null })
        {
            throw setup.Invalid(nameof(options.KeyFile), "needs a CertificateFile.");
        }

        _username = options.Username;
        _password = options.Password;
        if (options.AuthorityFile is { } authorityFile)
        {
            RequireTls(nameof(options.AuthorityFile), setup);
            _authority = PemFiles.ReadCertificates(authorityFile)
                ?? throw Unreadable(nameof(options.AuthorityFile), "a certificate", setup);
        }

        if (options.CertificateFile is { } certificateFile)
        {
            const string Needed = "a certificate whose key is there or in KeyFile";
            RequireTls(nameof(options.CertificateFile), setup);
            _certificate = PemFiles.ReadCertificateWithKey(certificateFile, options.KeyFile)
                ?? throw Unreadable(nameof(options.CertificateFile), Needed, setup);
        }
    }

    /// <summary>Changes when a certificate is renewed under the same file name.</summary>
    public string Fingerprint => Thumbprints(_authority) + Thumbprints(_certificate);

    private bool IsTls => _url.Scheme == "mqtts";

    public static IMqttClient NewClient() => new MqttClientFactory().CreateMqttClient();

    /// <summary>Tells the broker that the end is meant, if it still listens.</summary>
    public static Task LeaveAsync(IMqttClient client)
    {
        var leaving = Task.Run(() => client.DisconnectAsync());
        return Task.WhenAny(leaving, Task.Delay(PatienceAtLeaving));
    }

    /// <exception cref="RetryLaterException">It cannot be reached, or does not let this client in.</exception>
    public async Task<MqttClientConnectResult> ConnectAsync(
        IMqttClient client, MqttClientOptionsBuilder session, CancellationToken cancellationToken)
    {
        Address(session);
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        timeout.CancelAfter(Patience);
        MqttClientConnectResult result;
        try
        {
            result = await client.ConnectAsync(session.Build(), timeout.Token);
        }
        catch (Exception error)
        {
            cancellationToken.ThrowIfCancellationRequested();
            throw Failure("cannot be reached", error);
        }

        if (result.ResultCode != MqttClientConnectResultCode.Success)
        {
            throw Failure($"refused the connection: {result.ResultCode}");
        }

        return result;
    }

    public RetryLaterException Failure(string what, Exception? error = null)
    {
        var cause = error?.GetBaseException() switch
        {
            null => "",
            SocketException socket => $": {socket.SocketErrorCode}",
            OperationCanceledException => ": no answer",
            var other => $": {other.Message.TrimEnd('.')}",
        };
        return new(TimeSpan.Zero, $"{this} {what}{cause}.");
    }

    public override string ToString() => $"{_url.Scheme}://{_url.Authority}";

    private static Uri ReadUrl(MqttOptions options, Setup setup)
    {
        if (Uri.TryCreate(options.Url, UriKind.Absolute, out var url)
            && url is { Scheme: "mqtt" or "mqtts", Host.Length: > 0, Port: not 0, UserInfo: "", PathAndQuery: "/" })
        {
            return url;
        }

        throw setup.Invalid(
            nameof(options.Url),
            "must be mqtt://host or mqtts://host, with a port at most. Credentials go in Username and Password.");
    }

    private static ArgumentException Unreadable(string setting, string needed, Setup setup) =>
        setup.Invalid(setting, $"must name a readable PEM file with {needed}.");

    private static string Thumbprints(X509Certificate2Collection? certificates) =>
        certificates is null ? "" : string.Concat(certificates.Select(certificate => certificate.Thumbprint));

    private void RequireTls(string setting, Setup setup)
    {
        if (!IsTls)
        {
            throw setup.Invalid(setting, "needs a Url that begins with mqtts://.");
        }
    }

    /// <summary>Points a session at this broker, with the credentials to get in.</summary>
    private void Address(MqttClientOptionsBuilder session)
    {
        var defaultPort = IsTls ? TlsPort : PlainPort;
        var port = _url.Port > 0 ? _url.Port : defaultPort;
        session
            .WithTcpServer(_url.IdnHost, port)
            .WithProtocolVersion(MqttProtocolVersion.V500)
            .WithKeepAlivePeriod(Patience)
            .WithTimeout(Patience);
        if (_username is not null)
        {
            session.WithCredentials(_username, _password);
        }

        if (IsTls)
        {
            session.WithTlsOptions(Secure);
        }
    }

    private void Secure(MqttClientTlsOptionsBuilder tls)
    {
        // As for HTTPS in .NET, revocation is not looked up: a private authority seldom publishes it.
        tls.UseTls().WithTargetHost(_url.IdnHost).WithRevocationMode(X509RevocationMode.NoCheck);
        if (_authority is not null)
        {
            tls.WithTrustChain(_authority);
        }

        if (_certificate is not null)
        {
            tls.WithClientCertificates(_certificate);
        }
    }
}
