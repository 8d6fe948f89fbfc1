namespace Lifecycle.Testing;

/// <summary>A machine did not do what a test expected. Every test framework reports it as a failure.</summary>
public sealed class MachineAssertionException : Exception
{
    internal MachineAssertionException(string message, Exception? cause = null)
        : base(message, cause)
    {
    }
}
