namespace Lifecycle;

/// <summary>A transition that a policy forbade.</summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
/// <param name="From">The mode in which the lifecycle stays.</param>
/// <param name="To">The mode that the machine asked for.</param>
/// <param name="Reason">The policy's reason.</param>
public sealed record Denial<TMode>(TMode From, TMode To, string Reason);
