using Lifecycle.Interfaces.Calls;

namespace Lifecycle.Interfaces.Grains;

/// <summary>
/// The entries that one silo has lately committed. Its key is the silo's address, on which the caller has it placed.
/// </summary>
[Alias("lifecycle.feed")]
internal interface IFeedGrain : IGrainWithStringKey
{
    /// <summary>
    /// The entries from a position on, waiting some seconds for the first.
    /// With no position, it only gives the present one.
    /// </summary>
    [Alias("read")]
    Task<FeedPage> Read(string machine, long? from);
}
