namespace Lifecycle.Silo;

/// <summary>PEM files for mutual TLS between silos and clients.</summary>
internal sealed class TlsSettings
{
    public string? Certificate { get; set; }

    public string? Key { get; set; }

    public string? Authority { get; set; }
}
