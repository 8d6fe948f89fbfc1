using Lifecycle.Interfaces.Journals;

namespace Lifecycle.Interfaces.Calls;

/// <param name="Items">Each a lifecycle's entries of one commit.</param>
/// <param name="Next">The position to read from next.</param>
/// <param name="Missed">How many commits had been dropped before they were read.</param>
[GenerateSerializer, Immutable, Alias("lifecycle.feedpage")]
internal sealed record FeedPage(FeedItem[] Items, long Next, long Missed);

[GenerateSerializer, Immutable, Alias("lifecycle.feeditem")]
internal readonly record struct FeedItem(string Subject, JournalBlock Entries);
