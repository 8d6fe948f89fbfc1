using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Lifecycle.Connectors.Mqtt;

/// <summary>Reads certificates for TLS. A file that cannot be read, or has none, gives null.</summary>
internal static class PemFiles
{
    public static X509Certificate2Collection? ReadCertificates(string file)
    {
        try
        {
            X509Certificate2Collection certificates = [];
            certificates.ImportFromPemFile(file);
            return certificates.Count > 0 ? certificates : null;
        }
        catch (Exception error) when (IsFailureToRead(error))
        {
            return null;
        }
    }

    /// <param name="file">The certificate's file.</param>
    /// <param name="keyFile">Its key's file, or null if that is the same one.</param>
    public static X509Certificate2Collection? ReadCertificateWithKey(string file, string? keyFile)
    {
        try
        {
            // Windows cannot use a key that came straight from PEM.
            using var pem = X509Certificate2.CreateFromPemFile(file, keyFile);
            var pkcs12 = pem.Export(X509ContentType.Pkcs12);
            return [X509CertificateLoader.LoadPkcs12(pkcs12, password: null)];
        }
        catch (Exception error) when (IsFailureToRead(error))
        {
            return null;
        }
    }

    private static bool IsFailureToRead(Exception error) =>
        error is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException;
}
