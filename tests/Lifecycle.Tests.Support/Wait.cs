using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Lifecycle.Tests;

internal static class Wait
{
    /// <summary>Long enough that only a hang reaches it. No test measures speed by it.</summary>
    public static readonly TimeSpan Limit = TimeSpan.FromSeconds(90);

    public static Task UntilAsync(Func<bool> condition, [CallerArgumentExpression(nameof(condition))] string text = "") =>
        UntilAsync(() => Task.FromResult(condition()), text);

    public static async Task UntilAsync(Func<Task<bool>> condition, [CallerArgumentExpression(nameof(condition))] string text = "")
    {
        for (var watch = Stopwatch.StartNew(); !await condition(); await Task.Delay(20))
        {
            Assert.True(watch.Elapsed < Limit, $"This never became true: {text}");
        }
    }
}
