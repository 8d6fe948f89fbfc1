using Lifecycle.Storage;
using Orleans.Storage;

namespace Lifecycle.Grains.Storage;

/// <summary>
/// Whether lifecycles' commits have been failing lately. A probe alone would not show that, since a full disk can have
/// room to rewrite the probe and none for a record. A failure is soon forgotten, since a silo that is not ready gets no
/// event with which to show that it is.
/// </summary>
internal sealed class CommitFailures(TimeProvider clock)
{
    public static readonly TimeSpan Memory = TimeSpan.FromSeconds(5);

    private volatile Failure? _last;

    /// <summary>Why commits fail, or null if they do not.</summary>
    public string? Current
    {
        get
        {
            if (RecentFailure() is not { } failure)
            {
                return null;
            }

            // One lifecycle that keeps failing while others commit must not take the silo out of service.
            var isOnlyOneLifecycle = !failure.IsOneOfSeveral && failure.OthersSucceed;
            return isOnlyOneLifecycle ? null : failure.Cause;
        }
    }

    public void NoteSuccess(string kind)
    {
        if (_last is { OthersSucceed: false } last && kind == StoredBlob.Record)
        {
            last.OthersSucceed = true;
        }
    }

    public void NoteFailure(string kind, string key, Exception error)
    {
        // A conflict is the store at work, and so is refusing one record for what it is.
        var isAnswer = error is InconsistentStateException
            or LifecycleException { Code: RefusalCodes.Invalid or RefusalCodes.TooLarge or RefusalCodes.Damaged };
        if (isAnswer || kind == StoredBlob.Catalog)
        {
            return;
        }

        var isOneOfSeveral = RecentFailure() is { } earlier && earlier.Key != key;
        _last = new Failure(key, error.Message, clock.GetTimestamp(), isOneOfSeveral);
    }

    private Failure? RecentFailure()
    {
        var last = _last;
        var isRecent = last is not null && clock.GetElapsedTime(last.At) < Memory;
        return isRecent ? last : null;
    }

    private sealed record Failure(string Key, string Cause, long At, bool IsOneOfSeveral)
    {
        public bool OthersSucceed { get; set; }
    }
}
