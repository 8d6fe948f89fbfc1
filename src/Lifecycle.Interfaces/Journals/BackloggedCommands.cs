namespace Lifecycle.Interfaces.Journals;

/// <summary>
/// Those of an entry's commands that were left to wait in the journal. Routes are chosen at the commit and may change,
/// so the entry itself says for which connector each waits.
/// </summary>
/// <param name="Routes">Each command's place among the entry's, with a connector that it waits for.</param>
/// <param name="Trace">The W3C trace parent of the entry's event.</param>
internal sealed record BackloggedCommands((int Index, string Connector)[] Routes, string? Trace);
