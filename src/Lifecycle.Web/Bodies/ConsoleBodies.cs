namespace Lifecycle.Web.Bodies;

internal sealed record AccessBody(IReadOnlyList<string> Scopes);

/// <param name="Version">The version of the machine that is drawn.</param>
/// <param name="Observed">Whether it is drawn from the transitions seen, and so may lack some.</param>
/// <param name="Svg">The picture.</param>
/// <param name="Reason">Why there is none.</param>
internal sealed record DiagramBody(int Version, bool Observed, string? Svg = null, string? Reason = null);
