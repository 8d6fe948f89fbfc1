namespace Lifecycle.Charts.Model;

/// <summary>A chart file as a store keeps it.</summary>
/// <param name="Format">The file's format, which is also its usual extension.</param>
/// <param name="Text">Its text.</param>
/// <param name="Fingerprint">A hash of what it says, whatever its layout, comments or encoding.</param>
internal sealed record ChartSource(string Format, string Text, string Fingerprint);
