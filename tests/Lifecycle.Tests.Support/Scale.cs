namespace Lifecycle.Tests;

/// <summary>The slowest tests are cut down or left out, unless LIFECYCLE_LONG is 1.</summary>
internal static class Scale
{
    public static bool IsLong { get; } = Environment.GetEnvironmentVariable("LIFECYCLE_LONG") == "1";

    public static void OnlyWhenLong(bool applies = true) => Assert.SkipWhen(applies && !IsLong, "It is slow. Set LIFECYCLE_LONG=1 to run it.");
}
