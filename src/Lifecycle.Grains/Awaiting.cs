using System.Runtime.CompilerServices;

namespace Lifecycle.Grains;

internal static class Awaiting
{
    /// <summary>
    /// Awaits a task however it ends. Unlike <see cref="ConfigureAwaitOptions.SuppressThrowing"/> alone, it comes back
    /// to the grain's scheduler, where the grain's state may be touched.
    /// </summary>
    public static ConfiguredTaskAwaitable SuppressThrowingOnGrain(this Task task) =>
        task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
}
