namespace Lifecycle.Core.Values;

/// <summary>
/// The rules by which values are stored and charts are run. Mending one changes what a replay decides, so a journal is
/// replayed by the edition that wrote it. The numbers are stored.
/// </summary>
internal enum Edition
{
    /// <summary>Values are plain System.Text.Json, and every number in a chart's expression is a double.</summary>
    First = 1,

    /// <summary>Values come back whole or are refused, and long whole numbers keep their digits.</summary>
    Second = 2,

    /// <summary>The one that new work is done in.</summary>
    Latest = Second,
}
