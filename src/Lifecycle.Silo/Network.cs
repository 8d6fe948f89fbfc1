using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Lifecycle.Core.Values;
using Orleans.Configuration;

namespace Lifecycle.Silo;

/// <summary>PEM files for mutual TLS between silos and clients.</summary>
internal sealed class TlsSettings
{
    public string? Certificate { get; set; }

    public string? Key { get; set; }

    public string? Authority { get; set; }
}

/// <summary>Sets up the server's silo and gateway ports.</summary>
internal static class Network
{
    public static void Bind(EndpointOptions endpoint, ServerSettings settings)
    {
        var advertised = Address(settings.AdvertisedAddress, nameof(settings.AdvertisedAddress)) ?? IPAddress.Loopback;
        var listening = Address(settings.ListenAddress, nameof(settings.ListenAddress)) ?? advertised;
        _ = advertised.Equals(IPAddress.Any) || advertised.Equals(IPAddress.IPv6Any)
            ? throw Invalid($"Other silos cannot dial {advertised}. Advertise this machine's own address, and give {advertised} as the ListenAddress.")
            : 0;
        (endpoint.AdvertisedIPAddress, endpoint.SiloPort, endpoint.GatewayPort) = (advertised, settings.SiloPort ?? endpoint.SiloPort, settings.GatewayPort);

        // The embedded store has one silo, which never dials itself, so any free port will do.
        endpoint.SiloListeningEndpoint = Stores.IsShared(settings.Store) ? new(listening, endpoint.SiloPort) : new(IPAddress.Loopback, settings.SiloPort ?? 0);
        endpoint.GatewayListeningEndpoint = settings.GatewayPort == 0 ? null : new(listening, settings.GatewayPort);
    }

    public static void Secure(LifecyclesBuilder lifecycles, TlsSettings tls)
    {
        if (tls is { Certificate: null, Key: null, Authority: null })
        {
            return;
        }

        _ = tls is { Certificate: not null, Authority: not null } ? 0 : throw Invalid("Lifecycle:Tls needs a Certificate and an Authority, and a Key unless the certificate's file has it.");
        try
        {
            X509Certificate2Collection authority = [];
            authority.ImportFromPemFile(tls.Authority);

            // Windows cannot use a key that came straight from PEM.
            using var pem = X509Certificate2.CreateFromPemFile(tls.Certificate, tls.Key);
            lifecycles.UseMutualTls(X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null), authority);
        }
        catch (Exception error) when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Invalid($"The files of Lifecycle:Tls cannot be used: {error.Message}");
        }
    }

    private static IPAddress? Address(string? text, string setting) =>
        text is null ? null : IPAddress.TryParse(text, out var address) ? address : throw Invalid($"Lifecycle:{setting} must be an IP address, and {Text.Quote(text)} is not one.");

    private static LifecycleException Invalid(string message) => new(RefusalCodes.Invalid, message);
}
