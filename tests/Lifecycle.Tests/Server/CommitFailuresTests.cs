using Lifecycle.Grains.Storage;
using Lifecycle.Storage;
using Orleans.Storage;

namespace Lifecycle.Tests;

/// <summary>Which failed commits make a silo not ready.</summary>
public sealed class CommitFailuresTests
{
    private const string DiskFull = "The disk is full.";

    private readonly ManualClock _clock = new();
    private readonly CommitFailures _failures;

    public CommitFailuresTests() => _failures = new(_clock);

    [Fact]
    public void A_failure_counts_until_it_is_forgotten()
    {
        Fail("a");
        _failures.NoteSuccess(StoredBlob.Catalog);
        Assert.Equal(DiskFull, _failures.Current);

        _clock.Advance(CommitFailures.Memory);

        Assert.Null(_failures.Current);
    }

    [Fact]
    public void One_lifecycle_that_keeps_failing_while_others_commit_does_not_count()
    {
        Fail("a");
        Fail("a");
        _failures.NoteSuccess(StoredBlob.Record);

        Assert.Null(_failures.Current);
    }

    [Fact]
    public void Several_lifecycles_that_fail_count_though_others_commit()
    {
        Fail("a");
        Fail("b");
        _failures.NoteSuccess(StoredBlob.Record);

        Assert.Equal(DiskFull, _failures.Current);
    }

    [Fact]
    public void Neither_a_conflict_nor_a_record_that_is_too_large_counts()
    {
        _failures.NoteFailure(StoredBlob.Record, "a", new InconsistentStateException());
        _failures.NoteFailure(StoredBlob.Record, "b", new LifecycleException(RefusalCodes.TooLarge, "Too large."));

        Assert.Null(_failures.Current);
    }

    private void Fail(string key) => _failures.NoteFailure(StoredBlob.Record, key, new IOException(DiskFull));
}
