namespace Lifecycle;

/// <summary>Why a journal entry was made. The numbers are stored in journals.</summary>
public enum Cause
{
    /// <summary>An event was sent.</summary>
    Event = 0,

    /// <summary>A deadline fired.</summary>
    Deadline = 1,

    /// <summary>The lifecycle started.</summary>
    Start = 2,

    /// <summary>An operator had a failed event or deadline tried again.</summary>
    Retry = 3,

    /// <summary>An operator acted on the lifecycle, and the machine was not asked. The event's type says how.</summary>
    Operator = 4,

    /// <summary>The lifecycle was brought up to a later version of its machine.</summary>
    Migration = 5,

    /// <summary>A chart's deferred event was offered again, since a migration or an override released it.</summary>
    Recall = 6,

    /// <summary>The lifecycle's time was ahead of the clock, and was set back to it.</summary>
    Clock = 7,
}
