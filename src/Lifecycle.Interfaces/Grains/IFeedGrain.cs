namespace Lifecycle;

/// <summary>The entries that one silo has lately committed. Its key is the silo's address, on which the caller has it placed.</summary>
[Alias("lifecycle.feed")]
internal interface IFeedGrain : IGrainWithStringKey
{
    /// <summary>The entries from a position on, waiting some seconds for the first. With no position, it only gives the present one.</summary>
    [Alias("read")]
    Task<FeedPage> Read(string machine, long? from);
}

/// <param name="Items">Each a lifecycle's entries of one commit.</param>
/// <param name="Next">The position to read from next.</param>
/// <param name="Missed">How many commits had been dropped before they were read.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.feedpage")]
internal sealed record FeedPage(FeedItem[] Items, long Next, long Missed);

[GenerateSerializer, Immutable, Alias("lifecycle.feeditem")]
internal readonly record struct FeedItem(string Subject, JournalBlock Entries);
