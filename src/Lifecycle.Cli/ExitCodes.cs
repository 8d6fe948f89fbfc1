namespace Lifecycle.Cli;

/// <summary>How the tool ends.</summary>
internal static class ExitCodes
{
    public const int Done = 0;
    public const int FoundSomethingWrong = 1;
    public const int Unusable = 2;
    public const int Interrupted = 130;
}
