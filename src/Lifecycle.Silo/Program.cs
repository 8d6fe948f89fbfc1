namespace Lifecycle.Silo;

internal static class Program
{
    private static Task<int> Main(string[] args) => Server.RunAsync(args, CancellationToken.None);
}
