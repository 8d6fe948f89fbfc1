namespace Lifecycle.Cli.EventFiles;

/// <summary>Temporary files that do not outlive the process, even if it is killed.</summary>
internal static class ScratchFile
{
    public static FileStream Create()
    {
        var path = Path.GetTempFileName();
        var options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, bufferSize: 0, options);
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }

        return file;
    }

    /// <summary>Writes to a scratch file, and explains a full disk.</summary>
    public static void Write(FileStream file, ReadOnlySpan<byte> bytes)
    {
        try
        {
            file.Write(bytes);
        }
        catch (Exception error) when (error is IOException or ArgumentOutOfRangeException)
        {
            throw new InputException(
                $"{Path.GetTempPath()}: the disk is full, and the events cannot be sorted there. "
                + "Nothing was applied. Free some space, or set TMPDIR.");
        }
    }
}
