namespace Lifecycle;

/// <summary>
/// A check on changes of state that stands apart from the machine, such as a site's safety rules.
/// It must be as pure as the machine is. A denied transition changes nothing and emits nothing.
/// </summary>
/// <typeparam name="TMode">The machine's mode.</typeparam>
public abstract class Policy<TMode>
    where TMode : notnull
{
    /// <summary>Allows every transition.</summary>
    public static Policy<TMode> AllowAll { get; } = From((_, _) => null);

    /// <summary>Denies every transition.</summary>
    public static Policy<TMode> DenyAll { get; } = From((_, _) => "The policy denies every transition.");

    /// <summary>A policy from a function that returns the reason to deny a transition, or null to allow it.</summary>
    public static Policy<TMode> From(Func<TMode, TMode, string?> check) =>
        new FunctionPolicy(check ?? throw new ArgumentNullException(nameof(check)));

    /// <summary>Returns the reason to deny a transition, or null to allow it.</summary>
    public abstract string? Check(TMode from, TMode to);

    private sealed class FunctionPolicy(Func<TMode, TMode, string?> check) : Policy<TMode>
    {
        public override string? Check(TMode from, TMode to) => check(from, to);
    }
}
