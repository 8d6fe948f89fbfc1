using Lifecycle.Core.Values;

namespace Lifecycle.Interfaces.Journals;

/// <summary>Where a journal begins, once retention has dropped its oldest segments.</summary>
/// <param name="Segment">The first segment that is kept.</param>
/// <param name="Version">Its first version.</param>
/// <param name="ModeName">The name of the mode before that version, from which a replay starts.</param>
/// <param name="ModeData">That mode's data.</param>
/// <param name="Cleared">
/// Where the cut before this one was. From there on, a crash may have left segments that are to be deleted.
/// </param>
[GenerateSerializer, Immutable, Alias("lifecycle.cut")]
internal sealed record JournalCut(int Segment, long Version, string ModeName, JsonData ModeData, int Cleared)
{
    public static readonly JournalCut None = new(0, 1, "", default, 0);

    /// <summary>The segments before the cut that still answer the repeats of remembered ids, oldest first.</summary>
    [Id(0)]
    public SparedSegment[] Spared { get; init; } = [];

    /// <summary>The segments that the cut before spared, and this does not. A crash may have left them.</summary>
    [Id(1)]
    public int[] Released { get; init; } = [];

    public Value Mode => new(ModeName, ModeData);

    /// <summary>The segments that this cut has to delete, oldest first.</summary>
    public int[] Dropped() =>
        [.. Released, .. Enumerable.Range(Cleared, Segment - Cleared).Except(Spared.Select(spared => spared.Number))];

    /// <summary>Whether this was worked out from another cut, and so accounts for all that the other spared.</summary>
    public bool Follows(JournalCut last)
    {
        var earlier = Spared.Select(spared => spared.Number).Where(number => number < Cleared).Concat(Released);
        return Cleared == last.Segment && earlier.Order().SequenceEqual(last.Spared.Select(spared => spared.Number));
    }
}

/// <summary>A segment that retention has taken out of the journal, but not deleted.</summary>
/// <param name="Number">Its number.</param>
/// <param name="First">Its first version.</param>
/// <param name="Last">Its last version.</param>
/// <param name="Time">The time of its last entry.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.spared")]
internal sealed record SparedSegment(int Number, long First, long Last, long Time);
