namespace Lifecycle.Storage.Sqlite;

/// <summary>Keeps a second silo out of a store. The operating system lets go of the lock when its process dies, however that happens.</summary>
internal static class StoreLock
{
    private const string FileName = "lifecycle.lock";

    public static IDisposable Take(string folder)
    {
        try
        {
            return new FileStream(Path.Combine(folder, FileName), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (IsHeldElsewhere(error))
        {
            throw new LifecycleException(
                RefusalCodes.StoreInUse, $"The store in {folder} is in use by another process. Stop that one, or choose another folder.");
        }
    }

    // EWOULDBLOCK on Linux and on macOS, and a sharing violation on Windows.
    private static bool IsHeldElsewhere(IOException error) => error.HResult is 11 or 35 or unchecked((int)0x80070020);
}
