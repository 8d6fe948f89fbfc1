using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;

namespace Lifecycle.Charts.Model;

/// <summary>A chart of any context, as the runtime and the tool see it.</summary>
internal interface IChart
{
    ChartDefinition Definition { get; }

    /// <summary>The file that gives this chart whole, or null if some of it is C#.</summary>
    ChartSource? Source { get; }

    /// <summary>The state here for each of the version before.</summary>
    IReadOnlyDictionary<string, string> Migrate { get; }

    /// <summary>The edition by whose rules it runs.</summary>
    Edition Edition { get; }

    /// <summary>This chart, run by the rules of an edition.</summary>
    Machine InEdition(Edition edition);

    /// <summary>Takes up a lifecycle of another version.</summary>
    /// <param name="from">Where it stands.</param>
    /// <param name="earlier">The version that it stands in.</param>
    /// <param name="time">The time from which new deadlines count.</param>
    /// <param name="format">Stores a context of a user's type.</param>
    /// <exception cref="ArgumentException">This chart has no place for it.</exception>
    Standing Adopt(Standing from, EarlierChart earlier, long time, ValueFormat format);

    /// <summary>
    /// Puts a lifecycle into some states, with their initial children and the other regions.
    /// The context stays, unless one is given.
    /// </summary>
    /// <exception cref="ArgumentException">This chart has no such mode.</exception>
    Standing Place(Standing from, string[] states, JsonData context, long time, ValueFormat format);
}
