namespace Lifecycle.Charts.Model;

/// <summary>The deadline that a state sets for a delayed transition.</summary>
/// <param name="Key">Its delay, as the chart writes it.</param>
/// <param name="Type">The type of its event, which is also the deadline's name.</param>
/// <param name="Set">The entry action that sets it.</param>
internal sealed record StateTimer(string Key, string Type, ChartAction Set);
