using System.Security.Cryptography.X509Certificates;
using Lifecycle.Core.Values;
using Orleans.Connections.Security;

namespace Lifecycle.Client.Clustering;

/// <summary>
/// Both ends show a certificate from one authority. Names are not checked, since silos are reached by addresses that
/// change.
/// </summary>
internal sealed class MutualTls(X509Certificate2 certificate, X509Certificate2Collection authority)
{
    public void Configure(TlsOptions tls)
    {
        tls.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        tls.RemoteCertificateValidation = (remote, _, _) => Trusts(remote);
        tls.OnAuthenticateAsClient = (_, client) => client.TargetHost = "lifecycle";
    }

    /// <summary>Refuses, at the start, a certificate that every other member would refuse.</summary>
    public MutualTls Checked()
    {
        var name = Text.Quote(certificate.Subject);
        if (!certificate.HasPrivateKey)
        {
            throw new LifecycleException(RefusalCodes.Invalid, $"The certificate {name} has no private key.");
        }

        if (!Trusts(certificate))
        {
            throw new LifecycleException(
                RefusalCodes.Invalid, $"The certificate {name} is out of date, or is not from the given authority.");
        }

        return this;
    }

    private bool Trusts(X509Certificate2? remote)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.CustomTrustStore.AddRange(authority);
        return remote is not null && chain.Build(remote);
    }
}
