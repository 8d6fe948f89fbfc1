namespace Lifecycle.Grains.Sweeping;

/// <summary>How far the sweep of one machine has come.</summary>
/// <param name="Version">The version that the present or last sweep migrates to.</param>
/// <param name="Migrated">The version of the last sweep that ended.</param>
/// <param name="Cursor">Where in the index the present one stands, or null if there is none.</param>
/// <param name="Visited">How many lifecycles it has been over.</param>
/// <param name="Began">When it began.</param>
internal sealed record SweepMark(int Version, int Migrated, string? Cursor, long Visited, long Began)
{
    public static readonly SweepMark None = new(Version: 1, Migrated: 1, Cursor: null, Visited: 0, Began: 0);

    /// <summary>How often the clock had been found set back when it began.</summary>
    public long StepsBack { get; init; }

    /// <summary>Whether every lifecycle has this version, but for those that are held.</summary>
    public bool Covers(int version) => Migrated >= version;

    /// <summary>The mark after a page of so many lifecycles. With no next page, the sweep has ended.</summary>
    public SweepMark After(int count, string? nextPage) => this with
    {
        Cursor = nextPage,
        Visited = Visited + count,
        Migrated = nextPage is null ? Math.Max(Version, Migrated) : Migrated,
    };
}
