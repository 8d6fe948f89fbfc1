namespace Lifecycle.Storage.Sqlite;

/// <summary>
/// Keeps a second silo out of a store.
/// The operating system lets go of the lock when its process dies, however that happens.
/// </summary>
internal static class StoreLock
{
    private const string FileName = "lifecycle.lock";

    // How each system says that another process has the file locked.
    private const int LinuxWouldBlock = 11;
    private const int MacWouldBlock = 35;
    private const int WindowsSharingViolation = unchecked((int)0x80070020);

    public static IDisposable Take(string folder)
    {
        var path = Path.Combine(folder, FileName);
        try
        {
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (IsLockedElsewhere(error))
        {
            throw new LifecycleException(
                RefusalCodes.StoreInUse,
                $"The store in {folder} is in use by another process. Stop that one, or choose another folder.");
        }
    }

    private static bool IsLockedElsewhere(IOException error) =>
        error.HResult is LinuxWouldBlock or MacWouldBlock or WindowsSharingViolation;
}
