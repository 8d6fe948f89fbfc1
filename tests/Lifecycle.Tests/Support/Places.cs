namespace Lifecycle.Tests;

internal static class Places
{
    public static string Repository { get; } = FindRepository();

    public static string InRepository(string path) => Path.Combine(Repository, path);

    /// <summary>A path in the outside data beside the checkout. The test is skipped where that is absent.</summary>
    public static string Data(string path)
    {
        var data = Path.GetFullPath(Path.Combine(Repository, "..", "shared", "data"));
        Assert.SkipUnless(Directory.Exists(data), "The outside data is not in ../shared/data.");
        return Path.Combine(data, path);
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
