using Lifecycle.Core.Values;

namespace Lifecycle.Interfaces.Journals;

/// <summary>A deadline that an entry set, or with no delay cancelled.</summary>
internal readonly record struct JournalDeadline(string Name, TimeSpan? Delay)
{
    public override string ToString() => new DeadlineChange<Value>(Name, Delay, default).ToString();
}
