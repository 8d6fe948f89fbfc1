namespace Lifecycle.Tests;

internal static class Places
{
    public static string Repository { get; } = FindRepository();

    /// <summary>Where this build put each project's files, from that project's folder: bin/Debug/net10.0, say.</summary>
    public static string BuildFolder { get; } =
        Path.GetRelativePath(Path.Combine(AppContext.BaseDirectory, "..", "..", ".."), AppContext.BaseDirectory);

    public static string InRepository(string path) => Path.Combine(Repository, path);

    /// <summary>A path in the outside data beside the checkout. The test is skipped where that is absent.</summary>
    public static string Data(string path)
    {
        var data = Path.GetFullPath(Path.Combine(Repository, "..", "shared", "data"));
        Assert.SkipUnless(Directory.Exists(data), "The outside data is not in ../shared/data.");
        return Path.Combine(data, path);
    }

    /// <summary>A program on the PATH. Without it the test is skipped, or in CI fails.</summary>
    public static string Program(string name)
    {
        var path = Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator).Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        Need(path is not null, $"{name} is not on the PATH.");
        return path;
    }

    /// <summary>A script in tests/node, whose packages must be installed. Without them the test is skipped, or in CI fails.</summary>
    public static string NodeScript(string name)
    {
        Need(Directory.Exists(InRepository("tests/node/node_modules")), "The npm packages are not installed. Run npm install in tests/node.");
        return InRepository($"tests/node/{name}");
    }

    /// <summary>Without what it needs the test is skipped, or in CI fails.</summary>
    public static void Need(bool present, string reason)
    {
        Assert.True(present || Environment.GetEnvironmentVariable("CI") != "true", reason);
        Assert.SkipUnless(present, reason);
    }

    private static string FindRepository()
    {
        var folder = AppContext.BaseDirectory;
        while (!File.Exists(Path.Combine(folder, "Lifecycle.sln")))
        {
            folder = Path.GetDirectoryName(folder);
        }

        return folder;
    }
}

internal sealed class TempFolder : IDisposable
{
    public string Path { get; } = Directory.CreateTempSubdirectory("lifecycle-test-").FullName;

    public string this[string name] => System.IO.Path.Combine(Path, name);

    public string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] bytes)
    {
        Directory.CreateDirectory(System.IO.Path.GetDirectoryName(this[name]));
        File.WriteAllBytes(this[name], bytes);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Path, recursive: true);
}
