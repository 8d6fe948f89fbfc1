using System.Security.Cryptography.X509Certificates;
using Lifecycle.Core.Values;
using Orleans.Connections.Security;

namespace Lifecycle.Client.Clustering;

/// <summary>Both ends show a certificate from one authority. Names are not checked, since silos are reached by addresses that change.</summary>
internal sealed class MutualTls(X509Certificate2 certificate, X509Certificate2Collection authority)
{
    public void Configure(TlsOptions tls)
    {
        (tls.RemoteCertificateMode, tls.ClientCertificateMode) = (RemoteCertificateMode.RequireCertificate, RemoteCertificateMode.RequireCertificate);
        tls.RemoteCertificateValidation = (remote, _, _) => Trusts(remote);
        tls.OnAuthenticateAsClient = (_, client) => client.TargetHost = "lifecycle";
    }

    /// <summary>Refuses, at the start, a certificate that every other member would refuse.</summary>
    public MutualTls Checked() =>
        !certificate.HasPrivateKey ? throw new LifecycleException(RefusalCodes.Invalid, $"The certificate {Text.Quote(certificate.Subject)} has no private key.")
        : !Trusts(certificate) ? throw new LifecycleException(RefusalCodes.Invalid, $"The certificate {Text.Quote(certificate.Subject)} is out of date, or is not from the given authority.")
        : this;

    private bool Trusts(X509Certificate2? remote)
    {
        using var chain = new X509Chain
        {
            ChainPolicy = { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, DisableCertificateDownloads = true },
        };
        chain.ChainPolicy.CustomTrustStore.AddRange(authority);
        return remote is not null && chain.Build(remote);
    }
}
