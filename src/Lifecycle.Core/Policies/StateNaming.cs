namespace Lifecycle.Core.Policies;

/// <summary>
/// The names that a machine gives its states, for as long as its policy is being asked. They cannot be an argument,
/// since a table may stand behind a user's own policy, which passes on only the two modes.
/// </summary>
internal static class StateNaming<TMode>
    where TMode : notnull
{
    [field: ThreadStatic]
    public static Func<TMode, string>? Current { get; private set; }

    public static string? Check(Policy<TMode> policy, Func<TMode, string> nameOf, TMode from, TMode to)
    {
        var outer = Current;
        Current = nameOf;
        try
        {
            return policy.Check(from, to);
        }
        finally
        {
            Current = outer;
        }
    }
}
