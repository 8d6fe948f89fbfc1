using Lifecycle.Interfaces.Calls;
using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Interfaces.Grains;

/// <summary>One lifecycle. Its key is a <see cref="LifecycleKey"/>.</summary>
[Alias("lifecycle"), GrainInterfaceType("lifecycle")]
internal interface ILifecycleGrain : IGrainWithStringKey
{
    /// <summary>Takes events in order. An exception means that the outcome is unknown.</summary>
    /// <remarks>
    /// A retry is safe, so a call that went down with its silo is given up on sooner than Orleans would.
    /// </remarks>
    [Alias("send"), ResponseTimeout("00:00:08")]
    Task<SendReply> Send(SendCall call);

    /// <summary>Takes as much history as fits one commit, and delivers its commands before it answers.</summary>
    [Alias("import"), ResponseTimeout("00:10:00")]
    Task<ImportReply> Import(ImportCall call);

    /// <summary>Does what is due. Calling it needlessly is harmless.</summary>
    /// <param name="indexedAt">The wake time that the index gave, by which a stale activation finds itself out.</param>
    [Alias("wake")]
    Task Wake(long indexedAt);

    /// <summary>Sends the commands that wait for a connector. Returns whether it took any.</summary>
    [Alias("resume"), ResponseTimeout("00:11:30")]
    Task<bool> Resume(string connector);

    /// <summary>
    /// Erases one incarnation of the lifecycle, and returns once nothing of it is left. A later one is left alone.
    /// </summary>
    [Alias("erase"), ResponseTimeout("00:10:00")]
    Task Erase(Guid incarnation);

    /// <summary>
    /// Commits a new beginning of the journal.
    /// Returns false if the journal is not the one that the cut was worked out from.
    /// </summary>
    [Alias("cut")]
    Task<bool> Cut(Guid incarnation, JournalCut cut);

    /// <summary>Returns once the lifecycle is past a version, or after some seconds. The journal tells which.</summary>
    [Alias("changed")]
    Task Changed(long version);
}
