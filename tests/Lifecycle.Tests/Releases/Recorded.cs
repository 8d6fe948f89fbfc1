namespace Lifecycle.Tests;

/// <summary>The files that record what a release keeps. With LIFECYCLE_RECORD=1 a test writes its file anew.</summary>
internal static class Recorded
{
    public static void AssertSame(string name, string actual)
    {
        var path = Places.InRepository($"tests/Lifecycle.Tests/Releases/{name}");
        var recorded = File.ReadAllText(path);
        if (Environment.GetEnvironmentVariable("LIFECYCLE_RECORD") == "1")
        {
            File.WriteAllText(path, actual);
        }

        Assert.Equal(recorded, actual, ignoreLineEndingDifferences: true);
    }
}
