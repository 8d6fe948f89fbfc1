namespace Lifecycle.Core.Values.Comparing;

/// <summary>Compares users' values by what they hold, since a record's own equality stops at its lists.</summary>
internal static class Contents
{
    /// <summary>Whether two values are equal by their own <c>Equals</c>, or else member by member.</summary>
    public static bool AreEqual<T>(T a, T b) =>
        EqualityComparer<T>.Default.Equals(a, b) || DifferenceBetween(a, b) is null;

    public static bool AreEqualLists<T>(IReadOnlyList<T> a, IReadOnlyList<T> b) =>
        a.Count == b.Count && a.Zip(b).All(pair => AreEqual(pair.First, pair.Second));

    /// <summary>Where two values first differ, or null if <see cref="AreEqual"/> holds.</summary>
    public static ValueDifference? DifferenceBetween(object? a, object? b) =>
        new ValueComparison(isExact: false, static _ => true).Compare(a, b);

    /// <summary>
    /// Where a copy first differs from its original in anything that code could notice: private state, run-time types
    /// and collections' comparers too. What is marked as not stored does not count.
    /// </summary>
    /// <param name="original">The value as it was given.</param>
    /// <param name="copy">What came back.</param>
    /// <param name="isOpaque">Whether a type is a whole, so that its own <c>Equals</c> is to be believed.</param>
    public static ValueDifference? ChangeIn(object? original, object? copy, Func<Type, bool> isOpaque) =>
        new ValueComparison(isExact: true, isOpaque).Compare(original, copy);
}
