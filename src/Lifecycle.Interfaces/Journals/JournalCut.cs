using Lifecycle.Core.Values;

namespace Lifecycle.Interfaces.Journals;

/// <summary>Where a journal begins, once retention has dropped its oldest segments.</summary>
/// <param name="Segment">The first segment that is kept.</param>
/// <param name="Version">Its first version.</param>
/// <param name="ModeName">The name of the mode before that version, from which a replay starts.</param>
/// <param name="ModeData">That mode's data.</param>
/// <param name="Cleared">
/// Where the cut before this one was. Below that all is deleted; from there on a crash may have left some.
/// </param>
[GenerateSerializer, Immutable, Alias("lifecycle.cut")]
internal sealed record JournalCut(int Segment, long Version, string ModeName, JsonData ModeData, int Cleared)
{
    public static readonly JournalCut None = new(0, 1, "", default, 0);

    public Value Mode => new(ModeName, ModeData);
}
