using Lifecycle.Core.Machines;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Steps.Binding;

namespace Lifecycle.Steps.Stepping;

/// <summary>Works out the parts of a journal entry that a verdict does not give as they are.</summary>
internal static class EntryParts
{
    /// <summary>The states that were active before, or were entered on the way, and are not active after.</summary>
    public static string[] Left(StateSet before, string[] entered, StateSet after)
    {
        if (entered is [] && before == after)
        {
            return [];
        }

        // A machine without nesting needs no set arithmetic.
        if (before.All is [var old] && after.All is [var now] && entered is [var only] && only == now)
        {
            return old == now ? [] : before.All;
        }

        return [.. before.All.Union(entered).Except(after.All).Order(StringComparer.Ordinal)];
    }

    /// <summary>The new mode, or null if it is the old one byte for byte.</summary>
    public static Value? ChangedMode(Value before, Value after)
    {
        if (after.Name == before.Name && after.Data.Utf8.SequenceEqual(before.Data.Utf8))
        {
            return null;
        }

        return after;
    }

    public static JournalCommand[] Commands(Verdict verdict, ICommandRoutes? routes)
    {
        if (verdict.Commands is [])
        {
            return [];
        }

        var commands = new JournalCommand[verdict.Commands.Length];
        for (var i = 0; i < commands.Length; i++)
        {
            var command = verdict.Commands[i];
            commands[i] = new(command, routed: routes?.IsRouted(command.Name) == true);
        }

        return commands;
    }

    public static JournalDeadline[] Deadlines(Verdict verdict)
    {
        if (verdict.Deadlines is [])
        {
            return [];
        }

        return Array.ConvertAll(verdict.Deadlines, change => new JournalDeadline(change.Name, change.Delay));
    }
}
