namespace Lifecycle.Silo;

/// <summary>A <see cref="Lifecycle.Retention"/> as it is written in the configuration.</summary>
internal sealed class RetentionSettings
{
    public string? Age { get; set; }

    public long? Entries { get; set; }
}
