using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using MQTTnet;
using MQTTnet.Formatter;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>Where a broker is, and what it takes to be let in.</summary>
internal sealed class MqttBroker
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);

    private readonly Uri _url;
    private readonly string? _username;
    private readonly string? _password;
    private readonly X509Certificate2Collection? _authority;
    private readonly X509Certificate2Collection? _certificate;

    public MqttBroker(MqttOptions options, Setup setup)
    {
        _url = Uri.TryCreate(options.Url, UriKind.Absolute, out var url) && url is { Scheme: "mqtt" or "mqtts", Host.Length: > 0, Port: not 0, UserInfo: "", PathAndQuery: "/" }
            ? url
            : throw setup.Invalid(nameof(options.Url), "must be mqtt://host or mqtts://host, with a port at most. Credentials go in Username and Password.");
        (_username, _password) = options is { Username: null, Password: not null } ? throw setup.Invalid(nameof(options.Password), "needs a Username.") : (options.Username, options.Password);
        _ = options is { KeyFile: not null, CertificateFile: null } ? throw setup.Invalid(nameof(options.KeyFile), "needs a CertificateFile.") : 0;
        _authority = Read(options.AuthorityFile, nameof(options.AuthorityFile), "a certificate", (file, found) => found.ImportFromPemFile(file));
        _certificate = Read(options.CertificateFile, nameof(options.CertificateFile), "a certificate whose key is there or in KeyFile", (file, found) =>
        {
            // Windows cannot use a key that came straight from PEM.
            using var pem = X509Certificate2.CreateFromPemFile(file, options.KeyFile);
            found.Add(X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null));
        });

        X509Certificate2Collection? Read(string? file, string setting, string what, Action<string, X509Certificate2Collection> read)
        {
            _ = file is not null && !IsTls ? throw setup.Invalid(setting, "needs a Url that begins with mqtts://.") : 0;
            X509Certificate2Collection found = [];
            try
            {
                (file is null ? null : read)?.Invoke(file!, found);
            }
            catch (Exception error) when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
            {
                found.Clear();
            }

            return file is null ? null : found.Count > 0 ? found : throw setup.Invalid(setting, $"must name a readable PEM file with {what}.");
        }
    }

    /// <summary>Changes when a certificate is renewed under the same file name.</summary>
    public string Fingerprint => string.Concat((_authority ?? []).Concat(_certificate ?? []).Select(certificate => certificate.Thumbprint));

    private bool IsTls => _url.Scheme == "mqtts";

    public static IMqttClient NewClient() => new MqttClientFactory().CreateMqttClient();

    /// <summary>Tells the broker that the end is meant, if it still listens.</summary>
    public static Task LeaveAsync(IMqttClient client) => Task.WhenAny(Task.Run(() => client.DisconnectAsync()), Task.Delay(TimeSpan.FromSeconds(1)));

    /// <exception cref="RetryLaterException">It cannot be reached, or does not let this client in.</exception>
    public async Task<MqttClientConnectResult> ConnectAsync(IMqttClient client, MqttClientOptionsBuilder session, CancellationToken cancellationToken)
    {
        session.WithTcpServer(_url.IdnHost, _url.Port > 0 ? _url.Port : IsTls ? 8883 : 1883).WithProtocolVersion(MqttProtocolVersion.V500).WithKeepAlivePeriod(Patience).WithTimeout(Patience);
        _ = _username is null ? session : session.WithCredentials(_username, _password);
        _ = IsTls ? session.WithTlsOptions(Secure) : session;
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

        return result.ResultCode == MqttClientConnectResultCode.Success ? result : throw Failure($"refused the connection: {result.ResultCode}");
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

    private void Secure(MqttClientTlsOptionsBuilder tls)
    {
        // As for HTTPS in .NET, revocation is not looked up: a private authority seldom publishes it.
        tls.UseTls().WithTargetHost(_url.IdnHost).WithRevocationMode(X509RevocationMode.NoCheck);
        _ = _authority is null ? tls : tls.WithTrustChain(_authority);
        _ = _certificate is null ? tls : tls.WithClientCertificates(_certificate);
    }
}
