namespace Lifecycle.Cli;

/// <summary>An argument or a file that the tool cannot use. The message names the place and says what to do.</summary>
internal sealed class InputException(string message) : Exception(message)
{
    public InputException(string file, long line, string message)
        : this($"{file}:{line}: {message}")
    {
    }
}
