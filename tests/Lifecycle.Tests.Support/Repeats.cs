namespace Lifecycle.Tests;

/// <summary>Events for the oven "a" that tests send more than once.</summary>
internal static class Repeats
{
    public const int LargestBatch = 10_000;

    public static LifecycleEvent Stir(string id = null) => new("a", "Stir") { Id = id };

    public static LifecycleEvent[] Batch(int count, string prefix = "e") =>
        [.. Enumerable.Range(0, count).Select(n => Stir($"{prefix}{n}"))];

    public static LifecycleEvent[] WithoutIds(int count) => [.. Enumerable.Repeat(Stir(), count)];

    public static async Task SendEachAsync(this Fleet fleet, IEnumerable<LifecycleEvent> events)
    {
        foreach (var e in events)
        {
            Assert.Null((await fleet.SendAsync(e)).Refusal);
        }
    }

    /// <summary>Asserts that each answer is a duplicate, and otherwise the first answer to its id.</summary>
    public static void AssertRepeat(IEnumerable<EventResult> first, IReadOnlyList<EventResult> again)
    {
        var firstById = first.ToDictionary(result => result.EventId);

        Assert.Equal(again.Count, again.Count(result => result.Duplicate));
        Assert.Equal(again.Select(result => Words(firstById[result.EventId])), again.Select(Words));

        static string Words(EventResult result) => $"{result.Version} {result}";
    }
}
