namespace Lifecycle.Charts.Model;

/// <summary>A <c>raise</c> with a delay, as an XState file writes it.</summary>
/// <param name="Type">The type of its event.</param>
/// <param name="Id">The id by which to cancel it, if one is written.</param>
/// <param name="Line">Where it is written.</param>
internal sealed record DelayedRaise(string Type, string? Id, int Line);
