using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Lifecycle.Core.Values;
using Orleans.Configuration;

namespace Lifecycle.Silo;

/// <summary>Sets up the server's silo and gateway ports.</summary>
internal static class Network
{
    private const int AnyFreePort = 0;
    private const int NoGateway = 0;

    public static void Bind(EndpointOptions endpoint, ServerSettings settings)
    {
        var advertised = ParseAddress(settings.AdvertisedAddress, nameof(settings.AdvertisedAddress))
            ?? IPAddress.Loopback;
        var listening = ParseAddress(settings.ListenAddress, nameof(settings.ListenAddress)) ?? advertised;
        if (advertised.Equals(IPAddress.Any) || advertised.Equals(IPAddress.IPv6Any))
        {
            throw SettingChecks.Invalid(
                $"Other silos cannot dial {advertised}. "
                + $"Advertise this machine's own address, and give {advertised} as the ListenAddress.");
        }

        endpoint.AdvertisedIPAddress = advertised;
        if (settings.SiloPort is { } siloPort)
        {
            endpoint.SiloPort = siloPort;
        }

        if (Stores.IsShared(settings.Store))
        {
            endpoint.SiloListeningEndpoint = new(listening, endpoint.SiloPort);
        }
        else
        {
            // The embedded store has one silo, which never dials itself, so any free port will do.
            endpoint.SiloListeningEndpoint = new(IPAddress.Loopback, settings.SiloPort ?? AnyFreePort);
        }

        endpoint.GatewayPort = settings.GatewayPort;
        var hasGateway = settings.GatewayPort != NoGateway;
        endpoint.GatewayListeningEndpoint = hasGateway ? new(listening, settings.GatewayPort) : null;
    }

    public static void Secure(LifecyclesBuilder lifecycles, TlsSettings tls)
    {
        if (tls is { Certificate: null, Key: null, Authority: null })
        {
            return;
        }

        if (tls.Certificate is null || tls.Authority is null)
        {
            throw SettingChecks.Invalid(
                "Lifecycle:Tls needs a Certificate and an Authority, and a Key unless the certificate's file has it.");
        }

        try
        {
            X509Certificate2Collection authority = [];
            authority.ImportFromPemFile(tls.Authority);
            lifecycles.UseMutualTls(LoadCertificate(tls.Certificate, tls.Key), authority);
        }
        catch (Exception error)
            when (error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw SettingChecks.Invalid($"The files of Lifecycle:Tls cannot be used: {error.Message}");
        }
    }

    private static X509Certificate2 LoadCertificate(string certificateFile, string? keyFile)
    {
        // Windows cannot use a key that came straight from PEM.
        using var pem = X509Certificate2.CreateFromPemFile(certificateFile, keyFile);
        return X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null);
    }

    private static IPAddress? ParseAddress(string? text, string setting)
    {
        if (text is null)
        {
            return null;
        }

        if (!IPAddress.TryParse(text, out var address))
        {
            throw SettingChecks.Invalid(
                $"Lifecycle:{setting} must be an IP address, and {Text.Quote(text)} is not one.");
        }

        return address;
    }
}
