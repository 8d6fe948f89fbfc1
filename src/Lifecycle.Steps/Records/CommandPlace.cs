namespace Lifecycle.Steps.Records;

/// <summary>Where a command stands in the journal.</summary>
/// <param name="Version">The entry that emitted it.</param>
/// <param name="Index">Its place among that entry's commands.</param>
internal readonly record struct CommandPlace(long Version, int Index)
{
    /// <summary>The first place after this one, whether or not a command stands there.</summary>
    public CommandPlace Next => new(Version, Index + 1);

    public bool IsBefore(CommandPlace other) => (Version, Index).CompareTo((other.Version, other.Index)) < 0;
}
