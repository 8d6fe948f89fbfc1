using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Calls;
using Lifecycle.Steps.Records;

namespace Lifecycle.Steps.Stepping;

// The rules for past events, which bring their own times. Nobody is there to be refused, so a refusal is thrown.
internal sealed partial class Stepper
{
    /// <summary>Takes a row. Returns false if it must wait for the next commit.</summary>
    /// <param name="row">The row, with its time.</param>
    /// <param name="earlier">The committed entry with this event's source and id, if there is one.</param>
    /// <param name="result">Its answer, or null if it was skipped because the lifecycle is past it.</param>
    /// <exception cref="LifecycleException">The lifecycle cannot take it, and waiting would not help.</exception>
    public bool Import(ImportRow row, JournalEntry? earlier, out EventResult? result)
    {
        var time = row.Event.Time!.Value.UtcTicks;
        result = null;
        if (time < _draft.Time || _draft.Imported?.Covers(row, time) == true)
        {
            return true;
        }

        // An id that was used for something else does not stop its row.
        if ((earlier ?? _draft.Find(row.Event)) is { } first && IsSameEvent(first, row.Event))
        {
            result = EventResult.Of(first, duplicate: true);
        }
        else
        {
            result = Take(row.Event, time, call: null, isReply: false);
        }

        StopUnlessItPasses(result?.Refusal);
        if (result is not { Refusal: null })
        {
            return false;
        }

        _draft.Imported = ImportPosition.After(_draft.Imported, row, time);
        return true;
    }

    /// <summary>
    /// Fires what is due by the end of an import. Returns false if that must go on in the next commit.
    /// </summary>
    /// <exception cref="LifecycleException">A deadline cannot fire, and waiting would not help.</exception>
    public bool EndImport(long until)
    {
        var isDone = Advance(until) == Advanced.Done;
        StopUnlessItPasses(Stall);
        return isDone;
    }

    /// <summary>A full outbox drains between an import's commits. Any other refusal would come again.</summary>
    private void StopUnlessItPasses(Refusal? refusal)
    {
        if (refusal is { Code: not RefusalCodes.OutboxFull })
        {
            throw new LifecycleException(refusal.Code, $"Lifecycle {Text.Quote(subject)}: {refusal.Message}");
        }
    }
}
